# The hands, from EEG alone: for a rider with no usable EMG.
version: 1
start: off
switched_on: drive
switches:
  clench: {double: toggle}
  eyes_closed: {short: toggle, medium: toggle, long: toggle}
  eye_movement: {double: toggle}
modes:
  off:
    transitions: {toggle: drive}
  drive:
    decoders: [motor]
    driving: true
    commands: {both: forward, left: left, right: right}
    transitions: {toggle: off}
