# What the collision guard did with the last command, and why.

std_msgs/Header header     # when it decided; the frame is the chair's base
string rule                # the rule that stepped in; empty when the command passed unchanged
string message             # the same in words for a rider or carer
bool stopped               # the rule holds the chair still, rather than slowing it
bool emergency_stop        # latched until reset
string driver              # whose command it was: rider, joystick or navigation; empty if nobody's
float32 requested_linear   # m/s asked for
float32 requested_angular  # rad/s asked for
float32 linear             # m/s sent to the base
float32 angular            # rad/s sent to the base
float32[] footprint        # the chair's outline as x, y pairs, in metres
