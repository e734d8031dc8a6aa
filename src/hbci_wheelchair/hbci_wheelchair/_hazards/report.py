"""What the `hazards` node tells the guard and shared control."""

from dataclasses import dataclass, field

import numpy as np

from hbci_core._hazards import Hazard
from hbci_wheelchair.geometry import NO_POINTS
from hbci_wheelchair.rules import Rule

FLOOR_CELL = 0.1  # metres between the points of `uncovered` and of `free`


@dataclass(frozen=True, eq=False)
class Report:
    """Points are complex numbers in the chair's frame at `stamp`."""

    stamp: float
    fault: Rule | None = None
    hazards: dict[Hazard, np.ndarray] = field(default_factory=dict)
    uncovered: np.ndarray = field(default_factory=lambda: NO_POINTS)  # floor that no depth sensor has seen
    slope: np.ndarray = field(default_factory=lambda: NO_POINTS)  # floor that a laser may take for a wall
    free: np.ndarray = field(default_factory=lambda: NO_POINTS)  # the middles of cells of floor just seen
    walls: np.ndarray = field(default_factory=lambda: NO_POINTS)  # marks that a laser must be seeing too
