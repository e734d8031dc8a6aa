"""Where the shipped configuration and the public recordings are."""

import os
from pathlib import Path

from hbci_core.errors import HbciError

_PACKAGE = Path(__file__).resolve().parent


def config_dir() -> Path:
    for folder in (_PACKAGE / "config", _PACKAGE.parent / "config"):  # a wheel; a checkout
        if (folder / "systems").is_dir():
            return folder.resolve()
    from ament_index_python.packages import get_package_share_directory

    return Path(get_package_share_directory("hbci_bringup"), "config")


def data_dir(dataset: str) -> Path:
    """One set of public recordings, under `HBCI_DATA`."""
    folder = Path(os.environ.get("HBCI_DATA") or config_dir().parents[1] / "shared/data", dataset)
    if not folder.is_dir():
        raise HbciError(f"the recordings {folder} are missing; point HBCI_DATA at the folder that holds {dataset}")
    return folder
