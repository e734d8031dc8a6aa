"""Bridges to real devices, and to simulated ones."""
