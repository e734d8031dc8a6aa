# Leeb et al.: the hands' EEG and EMG are fused, so the rider keeps driving when the muscles tire.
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
    decoders: [motor, emg_hands]
    driving: true
    commands: {both: forward, left: left, right: right}
    transitions: {toggle: off}
