"""The ellipse that best explains the dark-to-light edges around a seed point.

Edges count by their slope relative to the brightness above the pupil's own, so a faint pupil edge outweighs the strong
ones of iris and lid. Ellipses are judged by the share of their outline that such edges follow in place and direction.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from hbci_decoders.pupil.shapes import Pupil, conic_geometry, conic_gradients, conic_terms, fit_conics

FAINT = 5.0  # grey levels; differences below this are mostly noise
RAYS = 48
GUESSES = 200
SMALLEST = 4.0  # half axis, in working pixels
FLATTEST = 0.45  # minor over major
CLEAR_EDGE = 0.12  # relative slope per pixel above which an edge counts in full
_ANGLES = np.arange(RAYS) * 2 * np.pi / RAYS
_COS, _SIN = np.cos(_ANGLES).astype(np.float32), np.sin(_ANGLES).astype(np.float32)

# Five places along half to all of the outline for each guess. Fixed, so a picture always gives the same result.
_random = np.random.default_rng(0).random
_PLACES = (_random((GUESSES, 1)) + (1 + _random((GUESSES, 1))) * (np.arange(5) + 0.7 * _random((GUESSES, 5))) / 10) % 1
# A short arc under a lid fixes only a near circle, so every third guess is one.
_ROUNDNESS = np.where(np.arange(GUESSES) % 3 == 0, 0.03, 0.0)


@dataclass(frozen=True)
class Outline:
    pupil: Pupil  # its confidence is the share of the outline that edges follow
    score: float  # that share, less for being flat, small or uneven inside
    isolation: float  # how much darker it is than both sides, in the worst direction; near 0 for a line of lashes


def with_slopes(picture: np.ndarray) -> np.ndarray:
    """(height, width, 3): brightness, and its slope to the right and downwards."""
    return cv2.merge([picture, cv2.Sobel(picture, -1, 1, 0, scale=1 / 8), cv2.Sobel(picture, -1, 0, 1, scale=1 / 8)])


def fit_outline(layers: np.ndarray, x: float, y: float, reach: float) -> Outline | None:
    """`layers` is from `with_slopes`; edges are sought up to `reach` from (x, y)."""
    fan = _Fan(layers, x, y, reach)
    if len(fan.edge_rays) < RAYS / 4:
        return None
    conics = fan.plausible(fan.guesses())
    if not len(conics):
        return None
    for _ in range(2):
        best = conics[np.argsort(-fan.judge(conics)[0])[:8]]
        conics = np.concatenate([best, fan.plausible(fan.refitted(best))])
    scores, supports = fan.judge(conics)
    winner = scores.argmax()
    pupil = Pupil(*np.append(conic_geometry(conics)[:, winner], supports[winner]).tolist())
    return Outline(pupil.moved(x, y), float(scores[winner]), fan.isolation(conics[winner]))


class _Fan:
    """The picture along rays from a seed, as (ray, step) arrays, and the edges that the rays cross."""

    def __init__(self, layers: np.ndarray, x: float, y: float, reach: float) -> None:
        self._reach = reach
        self._step = 0.5 if reach < 30 else 1.0
        radii = np.arange(0, reach, self._step, dtype=np.float32)
        across, down = np.outer(_COS, radii), np.outer(_SIN, radii)
        columns, rows = (across + x).astype(np.float32), (down + y).astype(np.float32)
        sampled = cv2.remap(layers, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        brightness, slope_x, slope_y = cv2.split(sampled)
        middle = np.sort(brightness[:, radii < SMALLEST], axis=None)
        self._above = brightness - middle[len(middle) // 5]
        # Whatever lies behind something bright is not the pupil's edge, however dark it is.
        weight = 1 / (np.maximum.accumulate(np.maximum(self._above, 0), axis=1) + FAINT)
        steepness = np.hypot(slope_x, slope_y) + 1e-3
        self._uphill_x, self._uphill_y = slope_x / steepness, slope_y / steepness
        self._clarity = np.tanh(steepness * weight / CLEAR_EDGE)
        self._unevenness = np.cumsum(np.log1p(np.abs(self._above) / FAINT) * radii, axis=1) / (np.cumsum(radii) + 1e-3)

        outward = slope_x * _COS[:, None] + slope_y * _SIN[:, None]
        peaks = (outward >= np.roll(outward, 1, axis=1)) & (outward > np.roll(outward, -1, axis=1))
        self._strength = np.where(peaks & (radii >= 2) & (radii < radii[-1]), outward * weight, 0)
        self._edges = np.nonzero(self._strength > CLEAR_EDGE / 8)
        self.edge_rays, self._edge_radii = self._edges[0], radii[self._edges[1]]
        self._edge_x, self._edge_y = across[self._edges], down[self._edges]
        self._terms = conic_terms(self._edge_x, self._edge_y)

    def guesses(self) -> np.ndarray:
        """Conics through five edges each, the strong edges being the likeliest."""
        chance = self._strength[self._edges] ** 2
        chance /= np.bincount(self.edge_rays, chance)[self.edge_rays]
        chance *= np.minimum(self._strength.max(axis=1), CLEAR_EDGE)[self.edge_rays]
        running = np.cumsum(chance)
        return fit_conics(self._terms[np.searchsorted(running, _PLACES * running[-1])], roundness=_ROUNDNESS)

    def refitted(self, conics: np.ndarray) -> np.ndarray:
        """Each conic fitted again to all the edges that lie near it and run along it."""
        nearness = np.exp(-(((_crossings(conics)[:, self.edge_rays] - self._edge_radii) / 1.5) ** 2))
        out_x, out_y = conic_gradients(conics, self._edge_x, self._edge_y)
        cosine = (self._uphill_x[self._edges] * out_x + self._uphill_y[self._edges] * out_y) / np.hypot(out_x, out_y)
        return fit_conics(self._terms, nearness * np.maximum(cosine, 0) ** 8 * self._clarity[self._edges])

    def plausible(self, conics: np.ndarray) -> np.ndarray:
        x, y, major, minor, _ = conic_geometry(conics)
        return conics[
            (minor > SMALLEST) & (minor > FLATTEST * major) & (major < self._reach) & (np.hypot(x, y) < 0.8 * major)
        ]

    def judge(self, conics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each conic's score, and the share of its outline that edges follow."""
        _, _, major, minor, _ = conic_geometry(conics)
        conics = conics.astype(np.float32)
        radii = _crossings(conics)
        out_x, out_y = conic_gradients(conics, radii * _COS, radii * _SIN)
        length = np.hypot(out_x, out_y)
        cells = self._cells(radii)
        cosine = (self._uphill_x.take(cells) * out_x + self._uphill_y.take(cells) * out_y) / length
        arcs = radii * length / (out_x * _COS + out_y * _SIN)
        support = (self._clarity.take(cells) * np.maximum(cosine, 0) ** 8 * arcs).sum(axis=1) / arcs.sum(axis=1)
        evenness = np.exp(-0.3 * self._unevenness.take(self._cells(0.8 * radii)).mean(axis=1))
        return support * evenness * (minor / major) ** 0.3 * (major + minor) / (major + minor + 3), support

    def isolation(self, conic: np.ndarray) -> float:
        radii = _crossings(conic[None])[0]
        outside = np.mean([self._above.take(self._cells(radii * factor + 2)) for factor in (1.1, 1.3, 1.5)], axis=0)
        rise = np.log1p(np.maximum(outside - np.median(self._above.take(self._cells(radii / 2))), 0) / FAINT)
        return float(rise.reshape(2, 8, -1).mean(axis=(0, 2)).min())

    def _cells(self, radii: np.ndarray) -> np.ndarray:
        steps = self._above.shape[1]
        return np.minimum((radii / self._step + 0.5).astype(int), steps - 1) + np.arange(RAYS) * steps


def _crossings(conics: np.ndarray) -> np.ndarray:
    """(conics, rays): how far along each ray each conic lies."""
    a, b, c, d, e = conics.T[:, :, None]
    square, linear = a * _COS**2 + b * _COS * _SIN + c * _SIN**2, d * _COS + e * _SIN
    return (np.sqrt(linear**2 + 4 * square) - linear) / (2 * square)
