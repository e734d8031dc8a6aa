# Where the rider looks in the scene camera's picture.

std_msgs/Header header  # time of the eye picture
bool valid              # false during a blink, with no pupil, or before calibration
float32 x               # 0 at the picture's left edge, 1 at its right
float32 y               # 0 at the picture's top edge, 1 at its bottom
float32 confidence      # 0 to 1, from the pupil detector
bool fixating           # the gaze has rested in one place
string target           # the device whose outline holds the gaze; empty if none
