version: 1
start: off
switched_on: bell
switches:
  clench: {double: toggle}
modes:
  off:
    transitions: {toggle: bell}
  bell:
    decoders: [blink]
    commands: {blink: "select:bell"}
    transitions: {toggle: off}
