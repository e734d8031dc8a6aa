# Look at a device and clench. The clench is not the switch too, since switching off would then fire a device.
version: 1
start: off
switched_on: gaze
switches:
  eyes_closed: {short: toggle, medium: toggle, long: toggle}
modes:
  off:
    transitions: {toggle: gaze}
  gaze:
    decoders: [clench]
    commands: {clench: activate}
    transitions: {toggle: off}
