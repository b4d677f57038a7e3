# What each relay module needs, beyond coils and inputs. docs/instruments.md says what is unconfirmed.
modbus-relays: {}
# Its watchdog is not on Modbus. An input reads 1 while its contact is open, or its wire is broken.
adam-6060: {coils: [16, 21], inputs: [0, 5], inputs_as_coils: true, inputs_inverted: true}
# A shorter time switches its watchdog off.
icpdas-et7000: {watchdog_register: 557, shortest_watchdog_s: 5}
icpdas-m7000:
  framing: rtu+tcp
  watchdog_register: 488
  watchdog_unit_s: 0.1
  most_watchdog_units: 255
  watchdog_enable_coil: 260
  watchdog_clear_coil: 269
  watchdog_clear_value: true
moxa-e1214: {coils: [0, 5], inputs: [0, 5], watchdog_clear_coil: 4144, watchdog_clear_value: true}
# In its alternative mode, any request feeds the watchdog, and it recovers from a trip by itself.
wago-750:
  coil_offset: 512
  watchdog_register: 0x1000
  watchdog_unit_s: 0.1
  watchdog_mode: [0x100A, 1]
  watchdog_stop: [0x1008, 0xAA55]
