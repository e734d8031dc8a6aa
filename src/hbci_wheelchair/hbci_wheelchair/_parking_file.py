"""The file in which a system that is kept running notes where it stands. The guard writes it."""

import json
import math
import os
from pathlib import Path
from threading import Thread
from typing import Any

from hbci_core._state import graph_state_dir
from hbci_core.errors import HbciError
from hbci_core.ros.node import HbciNode
from hbci_core.textfiles import _read_versioned_json, write_atomically
from hbci_wheelchair.perception._parking import VERSION, Parking
from hbci_wheelchair.perception.surroundings import Surroundings

_PERIOD = 1.0  # seconds
_RENEWAL = 300.0  # seconds at rest after which it is written again, since furniture moves
_MAX_BYTES = 4 << 20


def recall(node: HbciNode[Any], surroundings: Surroundings) -> None:
    """Without the file the chair knows less, and so may do less. That needs no stop."""
    if not os.path.exists(path := _path(node)):
        return
    try:
        surroundings._recall(Parking.from_mapping(_read_versioned_json(path, VERSION, _MAX_BYTES)))
    except (HbciError, ValueError) as error:
        node.get_logger().warning(f"The floor that the chair had seen is forgotten, as {path} cannot be used: {error}")


class ParkingWriter:
    def __init__(self, node: HbciNode[Any], surroundings: Surroundings) -> None:
        self._node, self._surroundings = node, surroundings
        self._travel = self._written_travel = 0.0
        self._written_at = math.inf  # the old file stands until the chair has moved
        self._thread = Thread()
        node.every(_PERIOD, self._check)

    def _check(self) -> None:
        now, before, self._travel = self._node.now(), self._travel, self._surroundings._travel
        due = self._travel != self._written_travel or now - self._written_at > _RENEWAL
        if due and self._travel == before and not self._thread.is_alive() and not self._surroundings.fault(now):
            self._written_travel, self._written_at = self._travel, now
            # A slow disk must not hold the guard up.
            self._thread = Thread(target=self._write, args=(self._surroundings._parking(now),))
            self._thread.start()

    def _write(self, parking: Parking) -> None:
        try:
            write_atomically(_path(self._node), json.dumps({"version": VERSION, **parking.to_mapping()}))
        except HbciError as error:
            self._node.get_logger().warning(
                f"A restart will forget the floor that the chair has seen: {error}", once=True
            )


def _path(node: HbciNode[Any]) -> Path:
    return graph_state_dir(node.get_namespace()) / "parking.json"
