# Mora et al.: a switch turns the BCI and its flicker on and off.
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
    decoders: [ssvep]
    stimuli: true
    driving: true
    commands: {target1: forward, target2: left, target3: right, target4: back}
    transitions: {toggle: off}
