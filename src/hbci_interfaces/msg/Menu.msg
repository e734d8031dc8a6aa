# The page of the home menu that the rider sees.

std_msgs/Header header  # when it changed
string title            # the room, device or question
string[] items          # what "select" with target 1, 2, ... does
string action           # the last action chosen; empty before the first
string status           # that action's fate: pending, done or failed
string message          # the same in words, with the cause of a failure
