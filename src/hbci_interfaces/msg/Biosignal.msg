# A run of consecutive samples from one device.

std_msgs/Header header  # time of the first sample
uint64 first_sample     # index of the first sample in the stream; lost samples show as a jump
float64 sample_rate     # Hz
string[] channels       # electrode names, in the order of the data
float32[] data          # volts, sample-major: every channel of one sample, then the next sample
