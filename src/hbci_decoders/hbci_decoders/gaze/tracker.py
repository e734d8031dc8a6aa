"""Eye pictures in, gaze out; and the calibration that makes that possible."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hbci_core.errors import HbciError
from hbci_core.settings import Settings, setting
from hbci_decoders.gaze.fixations import Fixations
from hbci_decoders.gaze.mapping import GazeMap, fit_gaze_map
from hbci_decoders.gaze.points import NINE_PLACES, PointGatherer
from hbci_decoders.pupil.methods import make_detector

PATIENCE = 60.0  # seconds without a new point after which a calibration fails


@dataclass(frozen=True)
class TrackerSettings(Settings):
    method: Literal["default", "reference"] = setting("default", "`reference` is Kim and Jo's pupil detector")
    confidence: float = setting(0.55, "a pupil found with less than this is not used", least=0, most=1)
    hold: float = setting(2.0, "seconds of steady looking for each calibration point", least=0.5, most=20)
    fixation_radius: float = setting(0.025, "the share of the view within which a fixation stays", above=0)
    fixation_seconds: float = setting(0.15, "how long the gaze must stay to be a fixation", above=0)


@dataclass(frozen=True)
class GazeSample:
    point: np.ndarray | None = None  # None in a blink, and without a calibration
    confidence: float = 0.0
    fixating: bool = False


@dataclass(frozen=True)
class Progress:
    phase: Literal["task", "done", "failed"]
    text: str
    point: int = 0  # counted from 1
    points: int = 0


class GazeTracker:
    """A calibration that fails or is cancelled leaves the earlier one in use."""

    def __init__(self, settings: TrackerSettings, gaze_map: GazeMap | None = None) -> None:
        self.gaze_map = gaze_map
        self._settings = settings
        self._detect = make_detector(settings.method)
        self._fixations = Fixations(settings.fixation_radius, settings.fixation_seconds)
        self._gatherer: PointGatherer | None = None
        self._last_progress = 0.0

    @property
    def calibrating(self) -> bool:
        return self._gatherer is not None

    def see_eye(self, time: float, picture: np.ndarray) -> GazeSample:
        found = self._detect(picture)
        confidence = found.confidence if found else 0.0
        usable = found and confidence >= self._settings.confidence
        pupil = (np.array([found.x, found.y]) + 0.5) / picture.shape[::-1] if found and usable else None
        if self._gatherer:
            self._gatherer.see_pupil(time, pupil)
        if pupil is None or self._gatherer or not (self.gaze_map and self.gaze_map.covers(pupil)):
            return GazeSample(confidence=confidence)
        point, fixating = self._fixations.update(time, self.gaze_map(pupil))
        return GazeSample(point, confidence, fixating)

    def see_card(self, time: float, card: np.ndarray) -> Progress | None:
        gatherer = self._gatherer
        if not (gatherer and gatherer.see_card(time, card)):
            return None
        if not gatherer.complete:
            return self._ask(gatherer, time)
        self._gatherer = None
        try:
            return Progress("done", self._fit(np.array(gatherer.pupils), np.array(gatherer.targets)))
        except HbciError as error:
            return Progress("failed", f"Gaze calibration failed: {error}.")

    def start(self, time: float, correction: bool = False) -> Progress:
        """Nine points, or one to correct a slip."""
        if correction and self.gaze_map is None:
            raise HbciError("there is no gaze calibration to correct; calibrate first")
        self._gatherer = PointGatherer(1 if correction else len(NINE_PLACES), self._settings.hold)
        return self._ask(self._gatherer, time)

    def redo(self, time: float) -> Progress:
        gatherer = self._running()
        gatherer.undo()
        return self._ask(gatherer, time)

    def cancel(self, reason: str = "it was cancelled") -> Progress:
        self._running()
        self._gatherer = None
        return Progress("failed", f"Gaze calibration ended: {reason}.")

    def give_up_if_stuck(self, time: float) -> Progress | None:
        stuck = self._gatherer and time - self._last_progress > PATIENCE
        return self.cancel("the cameras saw no steady look at the card for a minute") if stuck else None

    def _running(self) -> PointGatherer:
        if self._gatherer is None:
            raise HbciError("no gaze calibration is running")
        return self._gatherer

    def _ask(self, gatherer: PointGatherer, time: float) -> Progress:
        self._last_progress, taken = time, len(gatherer.pupils)
        text = f"Hold the card {NINE_PLACES[taken]}. Look at its middle, and keep the head still."
        return Progress("task", text, taken + 1, gatherer.wanted)

    def _fit(self, pupils: np.ndarray, targets: np.ndarray) -> str:
        if len(pupils) == 1 and self.gaze_map:
            slip = np.linalg.norm(self.gaze_map(pupils[0]) - targets[0])
            self.gaze_map = self.gaze_map.corrected(pupils[0], targets[0])
            return f"Gaze corrected by {slip:.1%} of the view."
        self.gaze_map = fit_gaze_map(pupils, targets)
        dropped = "".join(f"; point {point + 1} was dropped" for point in self.gaze_map.dropped)
        return f"Gaze calibrated, with an error of {self.gaze_map.error:.1%} of the view{dropped}."
