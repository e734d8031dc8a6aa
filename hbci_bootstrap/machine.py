"""What this machine offers: a ROS install, a platform that the wheels support, a compiler."""

import os
import platform
import shutil
import sys
import sysconfig
from pathlib import Path

from hbci_bootstrap.steps import SetupError

WHEEL_PYTHONS = ((3, 10), (3, 11), (3, 12), (3, 13))
WHEEL_GLIBC = (2, 28)


def sourced_ros() -> Path | None:
    """The prefix of a ROS install that the user has sourced. Our own wheels do not count."""
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        has_rclpy = Path(prefix, "share/ament_index/resource_index/packages/rclpy").exists()
        if has_rclpy and prefix != os.environ.get("HBCI_WHEELS_PREFIX"):
            return Path(prefix)
    return None


def check_wheels_supported() -> None:
    cure = "install ROS 2 Jazzy, source it and start again"
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        raise SetupError(
            f"the ROS 2 wheels are for x86-64 Linux only, not {platform.machine()} {platform.system()}: {cure}"
        )
    libc, version = platform.libc_ver()
    if libc != "glibc" or tuple(map(int, version.split(".")[:2])) < WHEEL_GLIBC:
        raise SetupError(f"the ROS 2 wheels need glibc 2.28 or newer, and this is {libc or 'musl'} {version}: {cure}")
    if sys.version_info[:2] not in WHEEL_PYTHONS:
        raise SetupError(
            f"the ROS 2 wheels need Python 3.10 to 3.13, and this is {platform.python_version()}: "
            "start with one of those, as in `python3.12 hbci demo`"
        )


def check_build_tools() -> None:
    tools = {
        "a C compiler": os.environ.get("CC", "cc"),
        "a C++ compiler": os.environ.get("CXX", "c++"),
        "CMake": "cmake",
        "make": "make",
    }
    missing = [name for name, command in tools.items() if not shutil.which((command.split() or [""])[0])]
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        missing.append("Python's headers")
    if missing:
        raise SetupError(
            f"building the ROS messages needs {', '.join(missing)}: sudo apt install build-essential cmake python3-dev"
        )
