version: 1
arguments:
  base: {choices: [sim, external, sabertooth, roboteq, remote], default: sim, help: "what takes cmd_vel; `external` is your own base; with `remote`, the `drive` system runs on another computer"}
  stamped: {kind: bool, default: "false", help: "velocities are TwistStamped rather than Twist"}
  map: {kind: file, only_with: {base: sim}, help: "a map_server YAML file for the simulated chair; by default the built-in flat"}
  help: {only_with: {base: [sim, external, sabertooth, roboteq]}, help: "how much the chair steers by itself, from 0 (it only stops) to 1"}
nodes:
  shared_control:
    run: hbci_wheelchair/shared_control
    process: control
    unless: {base: remote}
    shares: [chair]
    parameters: {stamped: $stamped, help: $help}
  guard:
    run: hbci_wheelchair/guard
    process: guard
    unless: {base: remote}
    shares: [chair]
    parameters: {stamped: $stamped}
  sim_chair:
    run: hbci_sim/sim_chair
    process: sim
    when: {base: sim}
    shares: [chair]
    parameters: {stamped: $stamped, map: $map}
