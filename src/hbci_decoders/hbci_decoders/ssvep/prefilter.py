"""The filter before the detector: no drift, no mains, and a level spectrum."""

import numpy as np

from hbci_core.filters import CausalFilter, highpass, lowpass, notches

BAND = (3.0, 75.0)  # Hz
TILT_EDGE = 4.0  # Hz; above it the gain rises as the EEG's amplitude falls


def prefilter(rate: float) -> CausalFilter:
    tilt = np.array([1, -np.exp(-2 * np.pi * TILT_EDGE / rate), 0, 1, 0, 0])
    return CausalFilter(highpass(BAND[0], rate), lowpass(BAND[1], rate), notches(rate), tilt)
