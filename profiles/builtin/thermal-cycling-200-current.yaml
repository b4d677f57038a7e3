name: thermal-cycling-200-current
description: >-
  200 cycles from -40 to 85 °C, with Imp injected while heating up to 80 °C and a small current
  otherwise, swept at 25 °C between cycles. The limits follow second-hand accounts of IEC 61215-2
  MQT 11, and those of the current are unconfirmed; no conformity is claimed.
parameters:
  cycles: 200
  rate: 100 K/h
  dwell: 10 min
  current: 1 Imp
  current_from: -40 °C
  current_to: 80 °C
  small_current: 0.8 % Imp
mechanism: cracking
steps:
  - measure: {at: [25 °C]}
  - repeat:
      times: $cycles
      steps:
        - ramp: {to: -40 °C, rate: $rate, current: $small_current, allow_condensation: true}
        - stress: {temperature: -40 °C, duration: $dwell, current: $small_current, allow_condensation: true}
        - ramp:
            to: 85 °C
            rate: $rate
            current: $current
            current_between: [$current_from, $current_to]
            current_otherwise: $small_current
            allow_condensation: true
        - stress: {temperature: 85 °C, duration: $dwell, current: $small_current}
        - ramp: {to: 25 °C, rate: $rate, current: $small_current}
        - measure: {at: [25 °C]}
