# The model number differs between variants, so identity rests on the units and decimals codes.
# Events are wired by the chamber's builder, so the bench file lists them under `start`.
name: Watlow F4
numbers: s16
units: {at: 901, celsius: 1, fahrenheit: 0}
temperature: {value: 100, setpoint: [300], decimals_at: 606}
humidity: {value: 104, setpoint: [319], decimals_at: 616}
alarms:
  - {at: 101, text: temperature sensor error}
  - {at: 200, healthy: [0, 1], kind: program, text: a profile of its own is running}
  - {at: 200, healthy: [0, 1], when: connecting, text: a profile of its own is running}
  - {at: 105, when: humidity, kind: passing, text: humidity sensor error}
