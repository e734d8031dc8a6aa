version: 1
arguments:
  base_port: {only_with: {base: [sabertooth, roboteq]}, help: "the motor controller's serial port"}
nodes:
  motors:
    run: hbci_wheelchair/motors
    process: motors
    when: {base: [sabertooth, roboteq]}
    shares: [chair]
    parameters: {controller: $base, port: $base_port, stamped: $stamped}
