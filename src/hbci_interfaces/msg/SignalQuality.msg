# A verdict on each electrode of one signal.

std_msgs/Header header  # end of the judged window
string signal           # "eeg" or "emg"
string[] channels       # electrode names
string[] verdicts       # for each channel: good, flat, railed, mains, noisy or implausible scale
string[] advice         # for each channel, what to do about it; empty when good
float32[] rms           # for each channel, volts
