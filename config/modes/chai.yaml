# Chai et al.: closing the eyes for a short, medium or long time picks mental tasks, SSVEP or off.
version: 1
start: off
switched_on: mental
switches:
  eyes_closed: {short: think, medium: look, long: rest}
modes:
  off:
    transitions: {think: mental, look: ssvep}
  mental:
    decoders: [mental_task]
    driving: true
    commands: {task1: forward, task2: left, task3: right}
    transitions: {look: ssvep, rest: off}
  ssvep:
    decoders: [ssvep]
    stimuli: true
    driving: true
    commands: {target1: forward, target2: left, target3: right}
    transitions: {think: mental, rest: off}
