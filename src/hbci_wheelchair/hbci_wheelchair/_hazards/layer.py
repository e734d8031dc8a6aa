"""The newest report, as a layer of `Surroundings`. No other depth sensing runs in the guard's process."""

import math

import numpy as np

from hbci_core.chair import Chair, Pose
from hbci_wheelchair._hazards.report import FLOOR_CELL, Report
from hbci_wheelchair.geometry import _cell_keys
from hbci_wheelchair.perception._layers import Findings
from hbci_wheelchair.rules import Rule, is_recent


class HazardLayer:
    def __init__(self, chair: Chair) -> None:
        self._silent = Rule.STALE_DEPTH if chair.depth_sensors else Rule.KEEP_OUT_POSE
        self.forget()

    def forget(self) -> None:
        self._report, self._pose, self._findings, self._received_at = Report(0.0), Pose(), Findings(), -math.inf

    def add(self, now: float, pose: Pose, report: Report) -> None:
        """`pose` is the chair's at the report's stamp."""
        obstacles = {Rule[hazard.name]: pose.to_parent(points) for hazard, points in report.hazards.items()}
        self._findings = Findings(obstacles, *map(pose.to_parent, (report.uncovered, report.slope, report.walls)))
        self._report, self._pose, self._received_at = report, pose, now

    def fault(self, now: float) -> Rule | None:
        return self._report.fault if is_recent(now, self._received_at) else self._silent

    def findings(self, now: float, pose: Pose) -> Findings:
        return self._findings

    def shows_free(self, points: np.ndarray) -> np.ndarray:
        free = self._report.free
        if not len(free) or not len(points):
            return np.zeros(len(points), bool)
        return np.isin(_cell_keys(self._pose.to_local(points), FLOOR_CELL), _cell_keys(free, FLOOR_CELL))
