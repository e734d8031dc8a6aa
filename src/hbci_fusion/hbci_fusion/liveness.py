"""Whether a source is still there, and still usable."""

import math
from collections import deque

LONGEST_BURST_GAP = 1.0
_BURSTS_TO_BELIEVE = 3
_BURST_MARGIN = 1.3


class Liveness:
    """A source is lost after `timeout` seconds of silence.

    Some headsets deliver in bursts. Once a source has shown the same long gap several times running, that gap is
    allowed for, so the chair can move at all; it then takes as long to notice a loss.
    """

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._heard = -math.inf
        self._usable = -math.inf
        self._usable_now = False
        self._gaps: deque[tuple[float, float]] = deque(maxlen=_BURSTS_TO_BELIEVE)  # (when it ended, its length)

    def hear(self, now: float, usable: bool = True) -> None:
        gap = now - self._heard
        if 0.8 * self._timeout < gap < LONGEST_BURST_GAP:
            self._gaps.append((now, gap))
        if usable or not self.ever_heard:
            self._usable = now
        self._heard, self._usable_now = now, usable

    @property
    def ever_heard(self) -> bool:
        return self._heard > -math.inf

    @property
    def timeout(self) -> float:
        if len(self._gaps) < _BURSTS_TO_BELIEVE:
            return self._timeout
        lengths = [length for _, length in self._gaps]
        back_to_back = self._heard - self._gaps[0][0] < _BURST_MARGIN * sum(lengths)
        return max(self._timeout, _BURST_MARGIN * max(lengths)) if back_to_back else self._timeout

    def alive(self, now: float) -> bool:
        return self.silent_for(now) <= self.timeout

    def usable(self, now: float) -> bool:
        return self._usable_now and self.alive(now)

    def silent_for(self, now: float) -> float:
        return now - self._heard

    def unusable_for(self, now: float) -> float:
        return 0.0 if self._usable_now else now - self._usable
