# It has no units register: set `fahrenheit: true` in the bench file if it works in °F.
# On a temperature-only model loop 2 is a product temperature: set `humidity: false`.
name: CSZ EZT-570i
parity: E
pause_s: 0.5
numbers: s16
identity: {at: 0, value: 1}
temperature: {value: 61, setpoint: [60], decimals: 1}
humidity: {value: 73, setpoint: [72], decimals: 1}
start: [{at: 22, value: 1, mask: 1}]
start_humidity: [{at: 22, value: 2, mask: 2}]
stop: [{at: 22, value: 0, mask: 3}]
blocks: [{at: 55, count: 19}]
alarms:
  - {at: 0, healthy: [1], kind: passing, text: 'in maintenance mode, with its readings frozen'}
  - {at: 57, mask: 0x0001, kind: cut-out, text: heater limit}
  - {at: 57, mask: 0x0200, kind: door, text: door open}
  - {at: 57, mask: 0x1000, kind: cut-out, text: emergency stop}
  - {at: 57, mask: 0x0008, when: humidity, kind: passing, text: boiler water low}
  - {at: 57, mask: 0x0002, kind: cut-out, text: external product safety limit}
  - {at: 57, mask: 0x0004, when: humidity, kind: cut-out, text: boiler over-temperature limit}
  - {at: 57, mask: 0x0010, when: humidity, text: dehumidifier fault}
  - {at: 57, mask: 0x0020, text: motor overload}
  - {at: 57, mask: 0x01C0, text: fluid system fault}
  - {at: 57, mask: 0x0400, when: humidity, kind: passing, text: second boiler water low}
  - {at: 57, mask: 0x2000, kind: passing, text: power failure}
  - {at: 55, text: sensor break}
  - {at: 56, text: input alarm}
  - {at: 58, text: refrigeration alarm}
