"""Which channels show the eyes' horizontal and vertical movement."""

from dataclasses import dataclass

import numpy as np

from hbci_core.channels import pick, present
from hbci_core.errors import HbciError
from hbci_core.signals import Array, SignalSpec

# As (rightward, upward). The front of the eye is positive, so an electrode rises as the eye turns towards it.
DIRECTIONS = {"left": (-1.0, 0.0), "right": (1.0, 0.0), "up": (0.0, 1.0), "down": (0.0, -1.0)}

_HORIZONTAL = ("heog", "eogh", "eog_h", "eog-h", "eog h", "horizontal", "h", "f8-f7")
_VERTICAL = ("veog", "eogv", "eog_v", "eog-v", "eog v", "vertical", "v")
_SIDES = (("F7", "F8"), ("AF7", "AF8"))
_ABOVE = (("Fp1", "Fp2", "Fpz"), ("AF3", "AF4"), ("AF7", "AF8"))


@dataclass(frozen=True)
class EyeAxes:
    right: tuple[str, ...]
    left: tuple[str, ...]
    above: tuple[str, ...]

    @classmethod
    def find(cls, channels: tuple[str, ...]) -> "EyeAxes":
        """By name. Failing that, two channels are the horizontal and the vertical, and one is the vertical."""
        pairs = ((present(channels, [left]), present(channels, [right])) for left, right in _SIDES)
        left, right = next((pair for pair in pairs if all(pair)), ((), ()))
        if horizontal := present(channels, _HORIZONTAL):
            left, right = (), horizontal[:1]
        above = next((found for names in (_VERTICAL, *_ABOVE) if (found := present(channels, names))), ())
        if right or above:
            return cls(right, left, above)
        if len(channels) <= 2:
            return cls(channels[:-1], (), channels[-1:])
        raise HbciError(
            "eye_movement needs HEOG and VEOG, F7 and F8, or Fp1 or Fp2; "
            f"or name two of {', '.join(channels)} as its channels: the horizontal, then the vertical"
        )

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.left, *self.right, *self.above)))


class EyeMontage:
    def __init__(self, spec: SignalSpec) -> None:
        axes = EyeAxes.find(spec.channels)
        self._weights = np.zeros((len(spec.channels), 2))
        self._weights[pick(spec.channels, axes.right), 0] = 1
        self._weights[pick(spec.channels, axes.left), 0] = -1
        self._weights[pick(spec.channels, axes.above), 1] = 1

    def weights(self, usable: Array) -> Array:
        """(channels, 2). An axis that the usable channels cannot give is all zeros."""
        weights = self._weights * usable[:, None]
        weights[:, 0] *= np.array_equal(weights[:, 0], self._weights[:, 0])
        weights[:, 1] /= max(1.0, weights[:, 1].sum())
        return np.asarray(weights)
