name: matrix-bench
description: One mini-module.
poll: 2 min
limits:
  {min_bias: -1000 V, min_temperature: 10 °C, max_temperature: 90 °C,
   source_voltage: 7 V, source_current: 7 A}
chamber: {driver: watlow-f4t, address: 127.0.0.1}
hv: {driver: iseg, address: 127.0.0.1}
source: {driver: keithley-2460, address: 127.0.0.1}
scanner: {driver: keysight-34972a, address: 127.0.0.1}
switch: {driver: modbus-relays, address: 127.0.0.1, bus: 2, permit: 3, door: 1}
slots:
  1: {hv: 0, source: 1, source_contact: 0, thermocouple: 101, leakage: 201}
