name: pid-85-85-both
description: >-
  PID at 85 °C and 85 %RH for 96 h, with two modules at each polarity and a control, swept in place
  every 3 h. The conditions follow second-hand accounts of IEC 61215-2 MQT 21; no conformity is
  claimed.
parameters:
  temperature: 85 °C
  humidity: 85 %RH
  bias: -1500 V
  soak: 12 h
  duration: 96 h
  sweep_every: 3 h
  modules_per_polarity: 2
modules_per_polarity: $modules_per_polarity
flash_within: 4 h
steps:
  - measure: {at: [25 °C, 55 °C, $temperature]}
  - stress:
      temperature: $temperature
      humidity: $humidity
      bias: $bias
      soak: $soak
      duration: $duration
      sweep_every: $sweep_every
  - measure: {at: [$temperature, 55 °C, 25 °C], bias: $bias}
