"""The viewer in a window of its own."""

import signal
import threading
from pathlib import Path

import pyqtgraph as pg
import rclpy
from pyqtgraph.Qt import QtCore
from rclpy.signals import SignalHandlerOptions

from hbci_core.errors import HbciError
from hbci_core.ros.spin import STOP_SIGNALS, make_executor
from hbci_viz.viewer.feed import Feed
from hbci_viz.viewer.widget import Viewer


def show_window(namespace: str, duration: float | None, screenshot: Path | None) -> None:
    application = pg.mkQApp("hbci")
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node, executor, closed = rclpy.create_node("viewer", namespace=namespace), make_executor(), threading.Event()
    viewer = Viewer(Feed(node))
    executor.add_node(node)

    def spin() -> None:
        while not closed.is_set():
            executor.spin_once(timeout_sec=0.1)

    spinner = threading.Thread(target=spin, daemon=True)
    spinner.start()
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: application.exit())
    if duration:
        QtCore.QTimer.singleShot(round(duration * 1000), application.exit)
    viewer.resize(1280, 760)
    viewer.show()
    pg.exec()
    closed.set()
    spinner.join()
    executor.shutdown()
    rclpy.try_shutdown()
    if screenshot and not viewer.grab().save(str(screenshot)):
        raise HbciError(f"cannot write the picture {screenshot}")
