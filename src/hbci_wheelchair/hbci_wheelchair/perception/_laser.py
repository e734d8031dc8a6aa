"""All that is known about one laser: its newest scan, its pace, and whether it can be believed."""

import math

import numpy as np

from hbci_core.chair import Laser, Pose
from hbci_wheelchair.perception._agreement import Agreement, Verdict
from hbci_wheelchair.perception._beams import BeamHistory
from hbci_wheelchair.perception._matching import ScanMatcher
from hbci_wheelchair.perception._reading import Reading
from hbci_wheelchair.perception._skew import Skew
from hbci_wheelchair.perception.movers import MoverTracker
from hbci_wheelchair.rules import TIMEOUT

_BLIND_SHARE, _BLIND_LOSS = 0.15, math.radians(15)
_COVERED = math.radians(90)  # a loss between two scans that is a cover even where no return is declared clear
_FADING_TURNED, _FADING_DRIVEN = 2.0, 1.0  # radians of returns that may leave the view, for each radian and metre
_SAME_PLACE = 0.8  # the share of returns that must be where they were
_STUMBLE_SECONDS = 1.0
_FLOOR_PERIOD = 0.125  # seconds


class LaserState:
    def __init__(self) -> None:
        self.at, self.stamp = -math.inf, math.nan
        self.mount: Laser | None = None
        self.refusal = ""  # why its pose cannot be used
        self.latency = 0.0  # seconds for which something new may go unreported
        self.period = 0.0
        self.blind = False
        self.contradicted = False
        self._stumbled_at = -math.inf
        self._usual = 0.0  # radians of returns
        self.history, self.agreement, self.skew = BeamHistory(), Agreement(), Skew()
        self.forget()

    def forget(self) -> None:
        self.newest: Reading | None = None
        self.travel = self.turn_rate = 0.0  # the chair's, at that scan
        self.moving: np.ndarray | None = None  # which of its points belong to a mover
        self.tracker, self.matcher = MoverTracker(), ScanMatcher()
        self._odometer, self._floor_at = (0.0, 0.0), -math.inf
        self.agreement.restart()
        self.skew.restart()

    def note_arrival(self, now: float, stamp: float, age: float) -> None:
        if 0 < now - self.at <= TIMEOUT:
            latency = now - self.at + max(age, 0.0)
            self.latency += (latency - self.latency) * (0.2 if self.latency else 1.0)
        if 0 < stamp - self.stamp <= TIMEOUT:
            self.period += (stamp - self.stamp - self.period) * (0.2 if self.period else 1.0)
        self.at, self.stamp = now, stamp

    def judge_sight(self, reading: Reading, distance: float, rotation: float) -> None:
        """Returns may fade as the chair drives or turns away from them. If they vanish otherwise, it is blind."""
        if reading.mount.no_return_is_clear:
            self.blind = reading.blind or (not reading.returned and self._usual > _COVERED)
            self._usual = self._usual if self.blind else reading.returned
            return
        if self.newest and not self.blind:
            fading = _FADING_DRIVEN * (distance - self._odometer[0]) + _FADING_TURNED * (rotation - self._odometer[1])
            self._usual = max(self._usual - fading, min(self._usual, _BLIND_LOSS / 2))
        self._odometer = distance, rotation
        vanished = reading.returned < _BLIND_SHARE * self._usual and self._usual - reading.returned > _BLIND_LOSS
        self.blind = vanished or (reading.blind and not self._usual)
        if not self.blind:
            self._usual = max(self._usual, reading.returned)

    def judge_motion(self, reading: Reading, odometry: Pose) -> Verdict | None:
        """A laser that has been proven is forgiven once, since wheels slip. Otherwise a contradiction lasts."""
        verdict = self.agreement.add(reading, odometry)
        if verdict:
            self._stumbled_at = reading.time
        if verdict is Verdict.CONTRADICTS:
            self.contradicted |= not self.agreement.proven
            self.agreement = Agreement()
        return verdict

    def shows_the_same_place(self, reading: Reading) -> bool:
        if not self.newest:
            return False
        before, _, distance = self.newest.locate(reading.local[reading.hit])
        residuals = np.abs(self.newest.ranges[before] - distance)
        residuals = residuals[residuals >= 0]
        return bool(len(residuals) and np.mean(residuals < 0.02 + 2 * reading.noise) > _SAME_PLACE)

    def shows_new_floor(self, reading: Reading) -> bool:
        """A fast laser marks the same cells scan after scan, so some may be left out."""
        if reading.lost is None and 0 <= reading.time - self._floor_at < _FLOOR_PERIOD:
            return False
        self._floor_at = reading.time
        return True

    def disagrees(self, now: float) -> bool:
        return self.contradicted or 0 <= now - self._stumbled_at < _STUMBLE_SECONDS

    @property
    def on_probation(self) -> bool:
        """Its pose is only the default, or it has disagreed with the wheels, and the two have not agreed since."""
        doubted = self._stumbled_at > -math.inf or (self.mount is not None and is_unplaced(self.mount))
        return doubted and not self.agreement.agreed


def is_unplaced(laser: Laser) -> bool:
    return not (laser.x or laser.y or laser.yaw or laser.upside_down)
