# Kim and Jo: look at a device and concentrate.
version: 1
start: off
switched_on: gaze
switches:
  clench: {double: toggle}
  eyes_closed: {short: toggle, medium: toggle, long: toggle}
modes:
  off:
    transitions: {toggle: gaze}
  gaze:
    decoders: [concentration]
    commands: {concentrate: activate}
    transitions: {toggle: off}
