"""Motor controllers that hbci can drive itself, for a chair with no ROS base."""
