# Mora's scheme for the home: each flicker target selects one item of the menu.
version: 1
start: off
switched_on: home
switches:
  clench: {double: toggle}
  eyes_closed: {short: toggle, medium: toggle, long: toggle}
  eye_movement: {double: toggle}
modes:
  off:
    transitions: {toggle: home}
  home:
    decoders: [ssvep]
    stimuli: true
    commands: {targets: select}
    transitions: {toggle: off}
