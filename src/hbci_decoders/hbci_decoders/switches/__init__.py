"""Hands-free switches. Each says only whether it is pressed; gestures are read from the timing."""
