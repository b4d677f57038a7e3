name: pid-p-light
description: >-
  Polarisation PID under UV light at 60 °C for 20 h, through a gel or mesh electrode, and then
  recovery under stronger UV. The conditions follow a second-hand account of IEC TS 62804-1:2025;
  the time of the recovery is our own, and no conformity is claimed.
parameters:
  temperature: 60 °C
  bias: -1500 V
  electrode: mesh
  light: 3 W/m²
  duration: 20 h
  sweep_every: 15 min then 15 min then 30 min then 1 h then 2 h then 4 h
  recovery_light: 100 W/m²
  recovery: 4 h
  recovery_sweep_every: 15 min then 45 min then 1 h
electrode: $electrode
flash_within: 4 h
steps:
  - measure: {at: [25 °C, $temperature]}
  - stress:
      temperature: $temperature
      bias: $bias
      light: $light
      duration: $duration
      sweep_every: $sweep_every
  # With no light to heal them, a bias would polarise the modules further as they cool.
  - measure: {at: [$temperature, 25 °C]}
  - stress:
      temperature: $temperature
      light: $recovery_light
      duration: $recovery
      sweep_every: $recovery_sweep_every
  - measure: {at: [$temperature, 25 °C]}
