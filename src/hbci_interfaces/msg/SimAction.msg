# What the simulated rider's body does. It reaches the chair only through the simulated signals.

std_msgs/Header header  # when it was sent; an action lapses unless repeated
string look             # the flicker target looked at, as its label; empty for none
string task             # the mental or motor task performed, as its label; empty for none
bool clench             # the jaw is clenched
bool eyes_closed        # the eyes are closed
string glance           # a deliberate eye movement: left, right, up or down; empty for none
bool head_moving        # the head turns
bool visitor            # sent by a person at the keyboard, who takes over from the script
