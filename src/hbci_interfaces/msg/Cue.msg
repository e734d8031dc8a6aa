# What a guided calibration asks of the rider now.

std_msgs/Header header  # when this phase began
string decoder          # what is being calibrated
string phase            # prepare, task, rest, paused, training, done or failed
string label            # the class to perform, or to prepare for; empty otherwise
string text             # the instruction or verdict, in words for the rider
float32 duration        # seconds that this phase lasts; 0 if open-ended
uint32 trial            # counted from 1
uint32 trials           # how many there are in all
