"""The pupil's ellipse, and conics a·x² + b·xy + c·y² + d·x + e·y = 1 around a point inside them, many at a time."""

from dataclasses import dataclass, replace

import numpy as np

# The quadratic form (a − c)² + b², which is zero for a circle.
_OUT_OF_ROUND = np.zeros((5, 5))
_OUT_OF_ROUND[:3, :3] = [[1, 0, -1], [0, 1, 0], [-1, 0, 1]]


@dataclass(frozen=True)
class Pupil:
    """In pixels; the middle of the top left pixel is (0, 0)."""

    x: float
    y: float
    major: float  # half axes
    minor: float
    angle: float  # of the major axis, in radians from +x towards +y
    confidence: float  # 0 to 1

    def moved(self, right: float, down: float) -> "Pupil":
        return replace(self, x=self.x + right, y=self.y + down)

    def scaled(self, factor: float) -> "Pupil":
        x, y = (self.x + 0.5) * factor - 0.5, (self.y + 0.5) * factor - 0.5
        return replace(self, x=x, y=y, major=self.major * factor, minor=self.minor * factor)


def conic_terms(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.stack([x * x, x * y, y * y, x, y], axis=-1).astype(float)


def fit_conics(terms: np.ndarray, weights: np.ndarray | float = 1.0, roundness: np.ndarray | float = 0.0) -> np.ndarray:
    """Least squares: terms (…, points, 5) and weights (…, points) give (…, 5). `roundness` pulls towards a circle."""
    weighted = terms * np.asarray(weights)[..., None]
    normal = weighted.swapaxes(-1, -2) @ terms
    pull = (normal[..., 0, 0] + normal[..., 2, 2]) * (roundness + 1e-7)
    normal = normal + pull[..., None, None] * _OUT_OF_ROUND + 1e-6 * np.eye(5)
    return np.linalg.solve(normal, weighted.sum(axis=-2)[..., None])[..., 0]


def conic_geometry(conics: np.ndarray) -> np.ndarray:
    """(n, 5) conics as (5, n): x, y, major, minor, angle. An axis is NaN where the conic is no ellipse."""
    a, b, c, d, e = conics.T
    mean, spread = (a + c) / 2, np.hypot((a - c) / 2, b / 2)
    with np.errstate(all="ignore"):
        determinant = np.where(a > 0, 4 * a * c - b * b, np.nan)
        x, y = (b * e - 2 * c * d) / determinant, (b * d - 2 * a * e) / determinant
        level = 1 - (d * x + e * y) / 2
        return np.array(
            [x, y, np.sqrt(level / (mean - spread)), np.sqrt(level / (mean + spread)), np.arctan2(-b, c - a) / 2]
        )


def conic_gradients(conics: np.ndarray, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The outward direction of each of n conics at points (n, m) or (m,); not of unit length."""
    a, b, c, d, e = conics.T[:, :, None]
    return 2 * a * x + b * y + d, b * x + 2 * c * y + e
