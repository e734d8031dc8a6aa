"""The default pupil detector: dark spots as seeds, an ellipse around each, and the best one if it is good enough."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from hbci_decoders.pupil.outline import FAINT, Outline, fit_outline, with_slopes
from hbci_decoders.pupil.shapes import Pupil

WORKING_SIDE = 320  # pictures are scaled to this longer side
GLINT = 36  # grey levels above its surroundings
SEED_RADII = ((2, 3, 4.5), (6.5, 9.5, 14))  # at half the working size; apart, so that a dark iris hides no small pupil
SEEDS_PER_GROUP = 3
LEAST_DARKNESS = 2.3
# Below the first there is no pupil. Up to the last it must also stand out as a pupil does, which lashes do not.
LEAST_CONFIDENCE, FAIR_CONFIDENCE, CLEAR_CONFIDENCE = 0.44, 0.55, 0.8
SEARCH_EVERY = 30  # frames; so that a dark spot taken for the pupil in a blink is not followed for ever
# A camera that has shown a clear pupil is held to these shares of it, so that a blink is quickly seen to hold none.
USUAL_DARKNESS, USUAL_CONFIDENCE = 0.65, 0.65
FORGETTING = 0.999  # each frame without one, since the light may have changed
BEST_SCORE = 0.85  # that an outline reaches in practice
_GLINT_SHAPE = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (9, 9))


@dataclass(frozen=True)
class _Seed:
    x: float
    y: float
    radius: float
    darkness: float


@dataclass(frozen=True)
class _Find:
    outline: Outline
    darkness: float  # of its seed

    @property
    def confidence(self) -> float:
        """Above 1 for the very clearest."""
        return _confidence(self.outline.score, self.darkness, self.outline.pupil.minor)


class PupilDetector:
    """Give one detector the frames of one camera, and it looks first where the pupil was. Use a new one for a still."""

    def __init__(self) -> None:
        self._last: _Find | None = None
        self._frames = 0
        self._darkness = self._confidence = 0.0  # of recent clear pupils

    def __call__(self, picture: np.ndarray) -> Pupil | None:
        """`picture` is (height, width) uint8."""
        scale = WORKING_SIDE / max(picture.shape)
        if min(picture.shape) * scale < 16:
            return None
        picture = _resized(picture, scale)
        self._frames += 1
        followed = _follow(picture, self._last) if self._last and self._frames % SEARCH_EVERY else None
        self._last = followed or _search(picture, USUAL_DARKNESS * self._darkness, USUAL_CONFIDENCE * self._confidence)
        if self._last and self._last.confidence > CLEAR_CONFIDENCE:
            self._darkness, self._confidence = self._last.darkness, min(1.0, self._last.confidence)
        else:
            self._darkness, self._confidence = FORGETTING * self._darkness, FORGETTING * self._confidence
        if self._last is None:
            return None
        return replace(self._last.outline.pupil, confidence=min(1.0, self._last.confidence)).scaled(1 / scale)


def _follow(picture: np.ndarray, last: _Find) -> _Find | None:
    before = last.outline.pupil
    reach = 2 * before.major + 6
    left, top = max(0, int(before.x - reach - 4)), max(0, int(before.y - reach - 4))
    near = picture[top : int(before.y + reach + 5), left : int(before.x + reach + 5)]
    outline = fit_outline(_prepared(near), before.x - left, before.y - top, reach) if near.size else None
    if outline is None or not 0.85 < outline.pupil.minor / before.minor < 1.2:
        return None
    find = _Find(replace(outline, pupil=outline.pupil.moved(left, top)), last.darkness)
    return find if find.confidence > max(0.9 * last.confidence, 0.9 * CLEAR_CONFIDENCE) else None


def _search(picture: np.ndarray, least_darkness: float, least_confidence: float) -> _Find | None:
    layers = _prepared(picture)
    smooth = layers[..., 0].copy()
    best, bar = None, max(LEAST_CONFIDENCE, least_confidence)
    for seed in _seeds(smooth):
        reach = max(28, 2.2 * seed.radius)
        if seed.darkness < least_darkness or _confidence(BEST_SCORE, seed.darkness, reach / 2) < bar:
            continue
        outline = fit_outline(layers, seed.x, seed.y, reach)
        find = _Find(outline, seed.darkness) if outline else None
        if find and find.confidence > bar and (find.confidence > CLEAR_CONFIDENCE or _stands_out(smooth, find)):
            best, bar = find, find.confidence
    return best


def _confidence(score: float, darkness: float, half_axis: float) -> float:
    return float(0.37 * score * darkness**0.5 * half_axis**0.2)


def _stands_out(picture: np.ndarray, find: _Find) -> bool:
    """Whether it is a spot of its own and the darkest thing around, well beyond the picture's grain."""
    outline, pupil = find.outline, find.outline.pupil
    height, width = picture.shape
    if outline.isolation < 0.8 or min(pupil.x, pupil.y, width - pupil.x, height - pupil.y) < pupil.major:
        return False

    def around(radius: float) -> np.ndarray:
        return cv2.getRectSubPix(picture, (2 * int(radius) + 1,) * 2, (pupil.x, pupil.y))

    level = np.percentile(around(0.7 * pupil.minor), 30)
    darkest, skin = np.percentile(around(max(30, 3 * pupil.major)), [1, 90])
    grain = np.median(np.abs(picture - cv2.blur(picture, (15, 15)))[::2, ::2])
    rim = np.percentile(around(1.5 * pupil.major), 60) - level
    is_pale = level > 0.85 * np.median(picture[::4, ::4]) or rim > 0.6 * (
        skin - level
    )  # as a tuft of lashes on skin is
    is_darkest = level - darkest < 0.2 * (skin - darkest)
    return bool(is_darkest and rim > 8 * grain and (find.confidence > FAIR_CONFIDENCE or not is_pale))


def _resized(picture: np.ndarray, scale: float) -> np.ndarray:
    return cv2.resize(
        picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR
    )


def _prepared(picture: np.ndarray) -> np.ndarray:
    """Smoothed, with the lamps' glints painted over."""
    opened = cv2.morphologyEx(picture, cv2.MORPH_OPEN, _GLINT_SHAPE)
    glints = cv2.dilate((cv2.subtract(picture, opened) > GLINT).astype(np.uint8), _GLINT_SHAPE)
    return with_slopes(cv2.GaussianBlur(np.where(glints, opened, picture).astype(np.float32), (0, 0), 1.2))


def _seeds(picture: np.ndarray) -> list[_Seed]:
    half = _resized(picture, 0.5)
    seeds = []
    for radii in SEED_RADII:
        by_radius = np.array([_darkness(half, radius) for radius in radii])
        darkness = by_radius.max(axis=0)
        rows, columns = np.nonzero((darkness >= cv2.dilate(darkness, np.ones((5, 5)))) & (darkness > LEAST_DARKNESS))
        for peak in np.argsort(-darkness[rows, columns])[:SEEDS_PER_GROUP]:
            row, column = int(rows[peak]), int(columns[peak])
            radius = radii[by_radius[:, row, column].argmax()]
            seeds.append(_Seed(2 * column + 0.5, 2 * row + 0.5, 2 * radius, float(darkness[row, column])))
    return sorted(seeds, key=lambda seed: -seed.darkness)


def _darkness(picture: np.ndarray, radius: float) -> np.ndarray:
    """How much darker each spot is than its two sides, mostly in the worst of four directions: lines score little."""
    smooth = cv2.GaussianBlur(picture, (0, 0), 0.4 * radius)
    far, slant = round(1.5 * radius), round(1.06 * radius)
    padded = cv2.copyMakeBorder(smooth, far, far, far, far, cv2.BORDER_REPLICATE)
    height, width = picture.shape

    def ratio(right: int, down: int) -> np.ndarray:
        beside = padded[far + down : far + down + height, far + right : far + right + width]
        return np.maximum(1 + (beside - smooth) / FAINT, 0.2)

    pairs = np.log([ratio(x, y) * ratio(-x, -y) for x, y in ((far, 0), (0, far), (slant, slant), (slant, -slant))])
    return pairs.min(axis=0) + 0.1 * pairs.sum(axis=0)
