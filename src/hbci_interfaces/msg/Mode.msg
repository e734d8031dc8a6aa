# What the rider's signals control now. Sent at 10 Hz: it is also the heartbeat.

std_msgs/Header header  # when it was sent
string name             # the mode's name in the scheme, such as "off" or "drive"
string reason           # why this is the mode, or why driving is held, in words for a carer
bool driving_enabled    # the chair may follow driving intents
bool stimuli_on         # the flicker targets should run
string[] decoders       # the decoders that this mode listens to
string[] labels         # the labels that mean something in this mode, such as "13"
string[] commands       # what each label means, as "command" or "command:target"
float32 reliability     # recent reliability of this mode's decoders, 0 to 1; 0 if unknown
string[] modes          # every mode that a carer may set
string[] gestures       # the switch's gestures that lead out of this mode, such as "double"
string[] destinations   # the mode to which each of those gestures leads
string switch_name      # the decoder that serves as the switch; empty if there is none
