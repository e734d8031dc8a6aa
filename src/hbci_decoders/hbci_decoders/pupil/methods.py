"""The pupil detectors by name."""

from collections.abc import Callable

import numpy as np

from hbci_core.errors import unknown
from hbci_decoders.pupil.detector import PupilDetector
from hbci_decoders.pupil.reference import reference_pupil
from hbci_decoders.pupil.shapes import Pupil

METHODS = ("default", "reference")


def make_detector(method: str) -> Callable[[np.ndarray], Pupil | None]:
    """A detector for one still, or for the frames of one camera."""
    if method not in METHODS:
        raise unknown("pupil method", method, METHODS)
    return PupilDetector() if method == "default" else reference_pupil
