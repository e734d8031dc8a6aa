version: 1
arguments:
  base_port:
    only_with: {base: [sabertooth, roboteq]}
    never_with: {source: sim}
    help: the motor controller's serial port; simulated signals may not drive it
nodes:
  motors:
    run: hbci_wheelchair/motors
    process: motors
    when: {base: [sabertooth, roboteq]}
    shares: [chair]
    parameters: {controller: $base, port: $base_port, stamped: $stamped}
