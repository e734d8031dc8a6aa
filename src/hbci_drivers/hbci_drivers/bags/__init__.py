"""Recordings as rosbag2 folders with one MCAP file."""

from hbci_drivers.bags.writer import BagWriter

__all__ = ["BagWriter"]
