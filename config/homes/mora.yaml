# Mora et al.: one target to each action, as far as there are frequencies.
version: 1
devices:
  light: {kind: light, marker: 0}
  shutter: {kind: shutter, marker: 1}
targets: [light on, light off, shutter open, shutter close]
