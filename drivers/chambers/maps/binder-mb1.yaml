# Sources disagree on which setpoint is "manual" and which "basic", so both are written.
name: Binder MB1
numbers: f32
word_order: low-first
temperature: {value: 0x11A9, setpoint: [0x1581, 0x156F], read_setpoint_at: 0x1077}
humidity: {value: 0x11CD, setpoint: [0x1583, 0x1571], read_setpoint_at: 0x1079}
start: [{at: 0x1A22, value: 0x0800, mask: 0x1C00}]
stop: [{at: 0x1A22, value: 0, mask: 0x1C00}]
# These two were found by observation, and one model has no door register.
alarms:
  - {at: 0x123D, active: [1], when: fitted, text: an alarm on its panel}
  - {at: 0x1007, mask: 1, when: fitted, kind: door, text: door open}
