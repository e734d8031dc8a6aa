version: 1
arguments:
  console_port: {default: auto, help: "the page's port; `auto` is 8642 if that is free, 0 is any free one, `off` serves none"}
  console_address: {default: 127.0.0.1, help: "the page's address; any but loopback needs HBCI_CONSOLE_TOKEN"}
  rviz: {kind: bool, default: "false", help: "open RViz with our layout"}
nodes:
  console:
    run: hbci_viz/console
    unless: {console_port: "off"}
    shares: [chair]
    parameters: {port: $console_port, address: $console_address}
    variants:
      - unless: {frequencies: ""}
        parameters: {frequencies: $frequencies}
      - when: {source: sim, base: [sim, ""]}
        parameters: {simulated: true}
  markers:
    run: hbci_viz/markers
    shares: [chair]
  rviz:
    run: rviz2/rviz2
    external: true
    when: {rviz: "true"}
    unless: {base: ""}
    command_line: [-d, $config_dir/displays/hbci.rviz]
  # With no chair there is no odom frame.
  rviz_seated:
    run: rviz2/rviz2
    external: true
    when: {rviz: "true", base: ""}
    command_line: [-d, $config_dir/displays/hbci.rviz, -f, base_link]
