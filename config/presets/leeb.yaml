# Leeb's EEG and EMG chair. Left hand turns left, right hand turns right, both hands go forward.
#   hbci calibrate motor,emg_hands --profile rider.json config:=leeb
#   hbci run wheelchair config:=leeb profile:=rider.json
version: 1
arguments:
  scheme: leeb
sim_body:
  emg_channels: [jaw, left_flexor, left_extensor, right_flexor, right_extensor]
  tire_after: 2  # seconds of clenching, which is about eight commands
