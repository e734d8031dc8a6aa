"""Everything in the core that touches ROS. The rest of the package imports without it."""
