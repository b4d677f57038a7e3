name: modern
description: Ten 1500 V modules on two buses, with current injection and UV lamps.
poll: 60 s
resume_after_door: true
resume_after_restart: true
limits:
  min_bias: -1500 V
  max_bias: 1500 V
  between_buses: 3000 V
  trip_current: 1 mA
  min_temperature: -45 °C
  max_temperature: 95 °C
  source_voltage: 60 V
  source_current: 20 A
  injection_voltage: 70 V
  injection_current: 15 A
# The simulator chooses the ports.
chamber: {driver: watlow-f4t, address: 127.0.0.1}
hv: {driver: iseg, address: 127.0.0.1}
buses:
  second: {driver: iseg, address: 127.0.0.1, channel: 1, relay: 35, slots: [6, 7, 8, 9, 10]}
lamp:
  - {relay: 37, irradiance: 3 W/m², band: 290 to 400 nm}
  - {relay: 38, irradiance: 100 W/m², band: 290 to 400 nm}
source:
  driver: keysight-n5767a
  address: 127.0.0.1
  shunt: {channel: 301, resistance: 0.1 ohm}
scanner:
  driver: keysight-34972a
  address: 127.0.0.1
  leakage_shunt: 10 kohm
  light_sensor: {channel: 302, ratio: 100}
switch:
  driver: modbus-relays
  address: 127.0.0.1
  bus: 32
  permit: 33
  source_enable: 34
  injection_enable: 36
  door: 15
  watchdog_register: 100
slots:
  1:
    {hv: 0, source: 16, source_contact: 0, thermocouple: 101, leakage: 201,
     injection: {driver: keysight-n5769a, address: "127.0.0.1:5031", relay: 48, contact: 16}}
  2:
    {hv: 1, source: 17, source_contact: 1, thermocouple: 102, leakage: 202,
     injection: {driver: keysight-n5769a, address: "127.0.0.1:5032", relay: 49, contact: 17}}
  3:
    {hv: 2, source: 18, source_contact: 2, thermocouple: 103, leakage: 203,
     injection: {driver: keysight-n5769a, address: "127.0.0.1:5033", relay: 50, contact: 18}}
  4:
    {hv: 3, source: 19, source_contact: 3, thermocouple: 104, leakage: 204,
     injection: {driver: keysight-n5769a, address: "127.0.0.1:5034", relay: 51, contact: 19}}
  5:
    {hv: 4, source: 20, source_contact: 4, thermocouple: 105, leakage: 205,
     injection: {driver: keysight-n5769a, address: "127.0.0.1:5035", relay: 52, contact: 20}}
  6:
    {hv: 5, source: 21, source_contact: 5, thermocouple: 106, leakage: 206,
     injection: {driver: keysight-n5769a, address: "127.0.0.1:5036", relay: 53, contact: 21}}
  7:
    {hv: 6, source: 22, source_contact: 6, thermocouple: 107, leakage: 207,
     injection: {driver: keysight-n5769a, address: "127.0.0.1:5037", relay: 54, contact: 22}}
  8:
    {hv: 7, source: 23, source_contact: 7, thermocouple: 108, leakage: 208,
     injection: {driver: keysight-n5769a, address: "127.0.0.1:5038", relay: 55, contact: 23}}
  9:
    {hv: 8, source: 24, source_contact: 8, thermocouple: 109, leakage: 209,
     injection: {driver: keysight-n5769a, address: "127.0.0.1:5039", relay: 56, contact: 24}}
  10:
    {hv: 9, source: 25, source_contact: 9, thermocouple: 110, leakage: 210,
     injection: {driver: keysight-n5769a, address: "127.0.0.1:5040", relay: 57, contact: 25}}
