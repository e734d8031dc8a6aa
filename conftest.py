import os

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

from hbci_core.testing import data, graph, own_state  # noqa: F401


def pytest_collection_modifyitems(items):
    """The slow tests go first, so that no worker is left with one of them at the end."""
    items.sort(key=lambda item: not item.get_closest_marker("slow"))
