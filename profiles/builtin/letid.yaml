name: letid
description: >-
  LeTID at 75 °C under injected current for 324 h, swept in place every 12 h. It does not
  stabilise B-O defects first. The conditions follow second-hand accounts of IEC TS 63342, which
  differ on the current; no conformity is claimed.
parameters:
  temperature: 75 °C
  tolerance: 3 K
  current: 2 (Isc-Imp)
  duration: 324 h
  sweep_every: 12 h
  stop_after_minimum:    # 10 h ends it once regeneration has begun
  minimum_margin: 0.1 %
  pass_limit: 3 %
pass_limit: $pass_limit
tolerance: {temperature: $tolerance}
steps:
  - measure: {at: [25 °C, $temperature]}
  - stress:
      temperature: $temperature
      current: $current
      duration: $duration
      sweep_every: $sweep_every
      stop_after_minimum: $stop_after_minimum
      minimum_margin: $minimum_margin
  - measure: {at: [$temperature, 25 °C]}
