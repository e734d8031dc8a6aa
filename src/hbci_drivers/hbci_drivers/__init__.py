"""Devices and files in, the LED stimulator out, and recording."""
