version: 1
arguments:
  source:
    default: sim
    help: >-
      sim, replay, cyton, cyton_daisy, emotiv, serial, brainflow, lsl, a plug-in's name,
      or external when another program publishes hbci/eeg
  file: {kind: file, help: "the recording for source:=replay"}
  speed: {kind: positive, help: "how many times faster than real time to replay"}
  eeg: {help: "the channels for hbci/eeg, with pairs written P3-T4; by default all that emg:= leaves"}
  emg: {help: "the channels or pairs for hbci/emg, or all"}
nodes:
  source:
    run: hbci_drivers/source
    process: signals
    unless: {source: [sim, external]}
    parameters: {source: $source, file: $file, speed: $speed, eeg: $eeg, emg: $emg}
    variants:
      - when: {source: replay}
        unless: {duration: ""}
        parameters: {finish: false}
  # It only refuses to start, so that a forgotten source:=replay is not answered with simulated signals.
  replay:
    run: hbci_drivers/source
    process: signals
    when: {source: [sim, external]}
    unless: {file: ""}
    parameters: {source: $source, file: $file}
