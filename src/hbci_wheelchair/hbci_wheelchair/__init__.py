"""Shared control, the collision guard and motor controllers."""
