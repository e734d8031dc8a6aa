version: 1
arguments:
  config: {kind: file, shipped_in: presets, help: "your YAML file, laid over the defaults, or a shipped preset"}
  duration: {kind: positive, help: "seconds after which the system exits with 0"}
  namespace: {kind: ros_name, help: "the ROS namespace of every node"}
  use_sim_time: {kind: bool, default: "false", help: "follow /clock"}
