"""A simulated rider, chair, rooms and devices."""
