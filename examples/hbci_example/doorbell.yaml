# hbci run home config:=doorbell.yaml
version: 1
arguments:
  scheme: modes.yaml
  switch: none
nodes:
  doorbell: {run: hbci_example/doorbell}
blink:
  amplitude: 60.0e-6
# The simulated rider need only sit there and blink.
sim_rider:
  errand: []
