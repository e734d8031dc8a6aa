# The hands, from EMG alone: for a rider whose EEG cannot be decoded.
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
    decoders: [emg_hands]
    driving: true
    commands: {both: forward, left: left, right: right}
    transitions: {toggle: off}
