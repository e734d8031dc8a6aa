"""Guided calibration: the training that follows a session, and the guide in the terminal."""
