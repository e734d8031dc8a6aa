"""Show the running system's signals, spectrum, quality, probabilities and mode in a window."""

import argparse
import os
from pathlib import Path

from hbci_core.errors import HbciError, one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="the system's ROS namespace")
    parser.add_argument("--duration", type=float, help="close after this many seconds")
    parser.add_argument("--screenshot", type=Path, help="save a picture of the window as it closes")


def run(arguments: argparse.Namespace) -> int:
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise HbciError("there is no display to open a window on; the carer's web page shows the same signals")
    try:
        from hbci_viz.viewer.window import show_window
    except ImportError as error:
        cure = "hbci exec pip install pyqtgraph PySide6-Essentials"
        raise HbciError(f"the viewer needs pyqtgraph and Qt ({one_line(error)[:120]}): {cure}") from None
    show_window(arguments.namespace, arguments.duration, arguments.screenshot)
    return 0
