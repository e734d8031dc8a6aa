"""Choosing a device by looking at it. Positions are shares of the scene picture, 0 to 1."""
