"""The calibration: a second-order polynomial from pupil to gaze, its fit, its correction and its file."""

import json
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from hbci_core.errors import HbciError, one_line
from hbci_core.textfiles import check_version, read_text, write_atomically

FORMAT = "hbci-gaze"
VERSION = 1
MOST_DROPPED = 2
GOOD_ERROR, WORST_ERROR = 0.02, 0.025
LARGEST_CORRECTION = 0.3
FARTHEST_PUPIL = 4.5  # deviations from the middle of the calibration; a polynomial folds back beyond its points
# Penalties on the second-order terms. Bad points are sought with a stiff map, which cannot bend to take them in.
_SUPPLE, _STIFF = 0.3, 2.0
_PRICE_OF_DROPPING = 1.4  # among so many choices some fit well by luck, so each point must cut the error by this


@dataclass(frozen=True)
class GazeMap:
    centre: np.ndarray  # (2,) of the pupils seen in calibration
    spread: np.ndarray  # (2,)
    weights: np.ndarray  # (6, 2) for 1, u, v, uv, u², v²
    error: float = 0.0  # root mean square miss at its points, allowing for the freedom of the fit
    dropped: tuple[int, ...] = ()  # counted from 0

    def __call__(self, pupils: np.ndarray) -> np.ndarray:
        """(…, 2) pupils to (…, 2) gaze."""
        return np.asarray(_terms((pupils - self.centre) / self.spread) @ self.weights)

    def covers(self, pupil: np.ndarray) -> bool:
        return bool(np.all(np.abs(pupil - self.centre) < FARTHEST_PUPIL * self.spread))

    def corrected(self, pupil: np.ndarray, target: np.ndarray) -> "GazeMap":
        """A slip moves the whole eye in its picture, so the correction shifts the pupils rather than the gaze."""
        if not self.covers(pupil) or np.linalg.norm(self(pupil) - target) > LARGEST_CORRECTION:
            raise HbciError("the gaze was too far from the card to correct; look at the card, or calibrate again")
        expected = self.centre.copy()
        for _ in range(8):  # Newton's method for the pupil that used to give this target
            slopes = (self(expected + 1e-5 * np.eye(2)) - self(expected)) / 1e-5
            expected += np.linalg.lstsq(slopes.T, target - self(expected), rcond=None)[0]
        if not np.linalg.norm(self(expected) - target) < 1e-3:
            raise HbciError("the card was outside the calibrated part of the view; hold it straight ahead")
        return replace(self, centre=self.centre + pupil - expected)


def fit_gaze_map(pupils: np.ndarray, targets: np.ndarray) -> GazeMap:
    """Both are (9, 2). Points at which the rider looked elsewhere are dropped; a poor fit is refused."""
    if np.linalg.svd(targets - targets.mean(axis=0), compute_uv=False)[-1] / np.sqrt(len(targets)) < 0.08:
        raise HbciError("the card's places were too close together; use the whole view, high and low")
    if pupils.std(axis=0).min() < 0.002:
        raise HbciError("the pupil hardly moved; follow the card with the eyes and keep the head still")
    choices = [dropped for count in range(MOST_DROPPED + 1) for dropped in combinations(range(len(pupils)), count)]

    def cost(dropped: tuple[int, ...]) -> float:
        _, left_out_error = _fit(pupils, targets, dropped, _STIFF)
        return max(left_out_error, GOOD_ERROR) * _PRICE_OF_DROPPING ** len(dropped)

    fitted, _ = _fit(pupils, targets, min(choices, key=cost), _SUPPLE)
    if not fitted.error <= WORST_ERROR:
        raise HbciError(f"the gaze missed the card by {fitted.error:.1%} of the view; check the eye camera")
    return fitted


def save_gaze_map(path: Path, gaze_map: GazeMap) -> None:
    fields = {name: np.asarray(value).tolist() for name, value in vars(gaze_map).items()}
    write_atomically(path, json.dumps({"format": FORMAT, "version": VERSION, **fields}) + "\n")


def load_gaze_map(path: Path) -> GazeMap:
    try:
        content = json.loads(read_text(path, 100_000))
        if content["format"] != FORMAT:
            raise ValueError(f"its format is {content['format']!r}")
        check_version(path, content["version"], VERSION)
        centre, spread = (np.array(content[name], float).reshape(2) for name in ("centre", "spread"))
        weights = np.array(content["weights"], float).reshape(6, 2)
        if not (np.isfinite([centre, spread, *weights]).all() and spread.min() > 0):
            raise ValueError("its numbers are out of range")
        return GazeMap(centre, spread, weights, float(content["error"]), tuple(map(int, content["dropped"])))
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise HbciError(f"{path} is not a gaze calibration, or is damaged: {one_line(error)}") from None


def _terms(pupils: np.ndarray) -> np.ndarray:
    u, v = pupils[..., 0], pupils[..., 1]
    return np.stack([np.ones_like(u), u, v, u * v, u * u, v * v], axis=-1)


def _fit(pupils: np.ndarray, targets: np.ndarray, dropped: tuple[int, ...], penalty: float) -> tuple[GazeMap, float]:
    """Ridge regression; and the mean miss at each point when that point is left out."""
    pupils, targets = np.delete(pupils, list(dropped), axis=0), np.delete(targets, list(dropped), axis=0)
    centre, spread = pupils.mean(axis=0), pupils.std(axis=0) + 1e-9
    terms = _terms((pupils - centre) / spread)
    solver = np.linalg.solve(terms.T @ terms + np.diag([1e-6] * 3 + [penalty] * 3), terms.T)
    misses = np.linalg.norm(terms @ solver @ targets - targets, axis=1)
    freedom = 1 - np.diag(terms @ solver)
    error = float(np.sqrt(np.sum(misses**2) / freedom.sum()))
    return GazeMap(centre, spread, solver @ targets, error, dropped), float(np.mean(misses / freedom))
