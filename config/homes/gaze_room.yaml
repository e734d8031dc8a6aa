# Devices to choose by gaze. An outline is in marker widths from the marker's middle, with y downwards.
version: 1
devices:
  lamp: {kind: light, marker: 0, outline: [[-0.9, -1.5], [0.9, -1.5], [1.7, 1.3], [-1.7, 1.3]]}
  television: {kind: switch, marker: 1, outline: [[-2, -2.6], [2, -2.6], [2, 0.8], [-2, 0.8]]}
  fan: {kind: switch, marker: 2}
