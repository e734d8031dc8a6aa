"""The `drive` system, as described in config/systems/drive.yaml."""

from hbci_bringup.systems.launching import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description("drive")
