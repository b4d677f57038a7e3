# Data map 1. Events are wired by the chamber's builder, so the bench file lists them under `start`.
name: Watlow F4T
framing: tcp
pause_s: 0.03
numbers: f32
word_order: low-first
identity: {at: 0, value: 124, words: 2}
# The panel, Ethernet and the serial port each have their own units.
units: {at: 6730, serial_at: 14080, celsius: 15, fahrenheit: 30}
temperature: {value: 2820, setpoint: [2782]}
humidity: {value: 2980, setpoint: [2942]}
ramp:
  rate_at: 2798
  per: hour
  enable: [{at: 2796, value: 39}, {at: 2794, value: 13}]
start: [{at: 2730, value: 10}]
start_humidity: [{at: 2890, value: 10}]
stop: [{at: 2730, value: 62}]
stop_humidity: [{at: 2890, value: 62}]
alarms:
  - {at: 16568, active: [149, 146], when: connecting, text: a profile of its own is running}
  - {at: 16568, active: [149, 146], kind: program, text: a profile of its own is running}
  # Which of these exist depends on its modules. A limit module may sit in any of six slots.
  # An empty slot may answer 0, or 246 for no source.
  - {at: 1356, healthy: [0, 12, 61, 88], when: fitted, text: alarm 1}
  - {at: 1456, healthy: [0, 12, 61, 88], when: fitted, text: alarm 2}
  - {at: 1556, healthy: [0, 12, 61, 88], when: fitted, text: alarm 3}
  - {at: 1656, healthy: [0, 12, 61, 88], when: fitted, text: alarm 4}
  - {at: 1756, healthy: [0, 12, 61, 88], when: fitted, text: alarm 5}
  - {at: 1856, healthy: [0, 12, 61, 88], when: fitted, text: alarm 6}
  - {at: 1956, healthy: [0, 12, 61, 88], when: fitted, text: alarm 7}
  - {at: 2056, healthy: [0, 12, 61, 88], when: fitted, text: alarm 8}
  - {at: 2156, healthy: [0, 12, 61, 88], when: fitted, text: alarm 9}
  - {at: 2256, healthy: [0, 12, 61, 88], when: fitted, text: alarm 10}
  - {at: 2356, healthy: [0, 12, 61, 88], when: fitted, text: alarm 11}
  - {at: 2456, healthy: [0, 12, 61, 88], when: fitted, text: alarm 12}
  - {at: 2556, healthy: [0, 12, 61, 88], when: fitted, text: alarm 13}
  - {at: 2656, healthy: [0, 12, 61, 88], when: fitted, text: alarm 14}
  - {at: 11250, active: [28], when: fitted, kind: cut-out, text: limit 1 tripped}
  - {at: 11264, active: [32], when: fitted, kind: cut-out, text: limit 1 failed}
  - {at: 11288, healthy: [0, 61, 246], when: fitted, kind: cut-out, text: limit 1 sensor error}
  - {at: 11310, active: [28], when: fitted, kind: cut-out, text: limit 2 tripped}
  - {at: 11324, active: [32], when: fitted, kind: cut-out, text: limit 2 failed}
  - {at: 11348, healthy: [0, 61, 246], when: fitted, kind: cut-out, text: limit 2 sensor error}
  - {at: 11370, active: [28], when: fitted, kind: cut-out, text: limit 3 tripped}
  - {at: 11384, active: [32], when: fitted, kind: cut-out, text: limit 3 failed}
  - {at: 11408, healthy: [0, 61, 246], when: fitted, kind: cut-out, text: limit 3 sensor error}
  - {at: 11430, active: [28], when: fitted, kind: cut-out, text: limit 4 tripped}
  - {at: 11444, active: [32], when: fitted, kind: cut-out, text: limit 4 failed}
  - {at: 11468, healthy: [0, 61, 246], when: fitted, kind: cut-out, text: limit 4 sensor error}
  - {at: 11490, active: [28], when: fitted, kind: cut-out, text: limit 5 tripped}
  - {at: 11504, active: [32], when: fitted, kind: cut-out, text: limit 5 failed}
  - {at: 11528, healthy: [0, 61, 246], when: fitted, kind: cut-out, text: limit 5 sensor error}
  - {at: 11550, active: [28], when: fitted, kind: cut-out, text: limit 6 tripped}
  - {at: 11564, active: [32], when: fitted, kind: cut-out, text: limit 6 failed}
  - {at: 11588, healthy: [0, 61, 246], when: fitted, kind: cut-out, text: limit 6 sensor error}
