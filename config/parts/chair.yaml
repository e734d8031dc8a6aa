version: 1
arguments:
  base: {choices: [sim, physics, external, whill, joystick, sabertooth, roboteq, remote], default: sim, help: "what takes cmd_vel; `external` is your own base; with `remote`, the `drive` system runs on another computer"}
  stamped: {kind: bool, default: "false", help: "velocities are TwistStamped rather than Twist"}
  cmd_vel_type: {choices: [default, twist, twist_stamped], default: default, only_with: {base: external}, help: "the type that your base takes, if it is not as `stamped` says"}
  joystick_type: {choices: [default, twist, twist_stamped], default: default, help: "the type of a carer's joystick, likewise"}
  lasers: {choices: [axle, footrest, armrest, corners], default: axle, only_with: {base: sim}, help: "the simulated chair's lasers: an ideal one at the axle, or cheap ones on real mounts, with drifting odometry"}
  map: {kind: file, only_with: {base: sim}, help: "a map_server YAML file for the simulated chair; by default the built-in flat"}
  help: {only_with: {base: [sim, physics, external, whill, joystick, sabertooth, roboteq]}, help: "how much the chair steers by itself, from 0 (it only stops) to 1"}
shared:
  - when: {base: sim, lasers: footrest}
    parameters: {chair: {lasers: {front: {topic: scan, x: 0.72, z: 0.15}}}}
  - when: {base: sim, lasers: armrest}
    parameters: {chair: {lasers: {arm: {topic: scan, x: 0.25, y: -0.31, z: 0.7}}}}
  - when: {base: sim, lasers: corners}
    parameters:
      chair:
        lasers:
          front: {topic: scan, x: 0.72, y: 0.30, yaw: 0.785, z: 0.15}
          rear: {topic: scan_rear, x: -0.32, y: -0.30, yaw: -2.356, z: 0.15}
nodes:
  shared_control:
    run: hbci_wheelchair/shared_control
    process: control
    unless: {base: remote}
    shares: [chair]
    parameters: {stamped: $stamped, help: $help, keep_running: $keep_running}
  guard:
    run: hbci_wheelchair/guard
    process: guard
    unless: {base: remote}
    shares: [chair]
    parameters: {stamped: $stamped, joystick_type: $joystick_type, keep_running: $keep_running}
    variants:
      - {when: {base: external}, parameters: {cmd_vel_type: $cmd_vel_type}}
  sim_chair:
    run: hbci_sim/sim_chair
    process: sim
    when: {base: sim}
    shares: [chair]
    parameters: {stamped: $stamped, map: $map}
    variants:
      - {unless: {lasers: axle}, parameters: {rate: 7.0, noise: 0.02, dropouts: 0.03, drift: 1.0}}
