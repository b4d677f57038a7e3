name: pid-foil-25
description: >-
  PID under grounded foil at 25 °C for 168 h, dry. The conditions follow second-hand accounts of
  IEC TS 62804-1 method b; no conformity is claimed.
parameters:
  bias: -1000 V
  duration: 168 h
  sweep_every: 6 h
foil: true
flash_within: 4 h
# An ordinary chamber's cycling alone would break so narrow a band.
tolerance: {temperature: 1 K, averaging: 30 min}
steps:
  - measure: {at: [25 °C]}
  - stress: {temperature: 25 °C, bias: $bias, duration: $duration, sweep_every: $sweep_every}
  - measure: {at: [25 °C]}
