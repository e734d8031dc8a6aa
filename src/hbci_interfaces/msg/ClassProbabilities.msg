# What one decoder believes at the end of one window.

std_msgs/Header header   # end of the window
string source            # the decoder's name, such as "ssvep"
string[] labels          # class names; "idle" is always among them
float32[] probabilities  # one for each label; they sum to 1
float32 reliability      # 0 to 1; 0 means do not use
float64 signal_time      # end of the window in seconds of signal, whatever the replay speed; 0 if unknown
