# Chai's two-channel chair. Closing the eyes for a short, medium or long time picks mental tasks, SSVEP or off.
#   hbci calibrate mental_task --profile rider.json config:=chai
#   hbci run wheelchair config:=chai profile:=rider.json
version: 1
arguments:
  scheme: chai
  frequencies: [6, 13, 16]
  eeg: [P3-T4, O2-T3]
sim_body:
  eeg_channels: [P3-T4, O2-T3]
  emg_channels: []
sim_rider:
  drive_mode: mental
