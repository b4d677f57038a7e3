name: humidity-freeze-10-current
description: >-
  10 cycles of 20 h at 85 °C and 85 %RH and 30 min at -40 °C, with a small current that shows any
  break, swept at 25 °C between cycles. The limits follow second-hand accounts of IEC 61215-2
  MQT 12; no conformity is claimed.
parameters:
  cycles: 10
  rate: 100 K/h
  hot_dwell: 20 h
  cold_dwell: 30 min
  current: 0.5 % Imp
mechanism: cracking
tolerance: {humidity: 5 %RH}
steps:
  - measure: {at: [25 °C]}
  - repeat:
      times: $cycles
      steps:
        - ramp: {to: 85 °C, rate: $rate, current: $current}
        - stress: {temperature: 85 °C, humidity: 85 %RH, duration: $hot_dwell, current: $current}
        - ramp: {to: -40 °C, rate: $rate, current: $current, allow_condensation: true}
        - stress: {temperature: -40 °C, duration: $cold_dwell, current: $current, allow_condensation: true}
        - ramp: {to: 25 °C, rate: $rate, current: $current, allow_condensation: true}
        - measure: {at: [25 °C]}
