"""Whether a command may call off a manoeuvre. A third of a rider's commands may be wrong, and a manoeuvre is long.

So each command for a manoeuvre adds to its support, as does letting it run, and each against it takes one away. It
ends when none is left. A stop is never weighed.
"""

from dataclasses import dataclass

from hbci_wheelchair.planning._behaviours import Behaviour, TakeOpening, Turn

_MOST = 3
_UNCHALLENGED = 6.0  # seconds in which a rider would have put a wrong command right
_LATELY = 20.0  # seconds for which an opening that was called off keeps the support of having been asked for


@dataclass
class _Aim:
    behaviour: TakeOpening | Turn
    asked_at: float
    support: int = 1
    answered: bool = False  # a command has followed the first


class Support:
    def __init__(self) -> None:
        self._aims: list[_Aim] = []

    def choose(self, now: float, present: Behaviour | None, meant: Behaviour, side: int, amends: bool) -> Behaviour:
        """`meant` is what a command to `side`, 0 for forward, means by itself. If it `amends`, it is no objection."""
        self._aims = [aim for aim in self._aims if aim.behaviour is present or 0 <= now - aim.asked_at < _LATELY]
        if aim := next((aim for aim in self._aims if aim.behaviour is present), None):
            aim.support += not aim.answered and now - aim.asked_at > _UNCHALLENGED
            aim.answered = True
            if meant is present:
                is_for = side or (isinstance(present, TakeOpening) and not present.side)
                aim.support, aim.asked_at = min(aim.support + bool(is_for), _MOST), now
                return meant
            if aim.support > 1 and not amends:
                aim.support -= 1
                return aim.behaviour
        if isinstance(meant, TakeOpening):
            again = any(isinstance(aim.behaviour, TakeOpening) and meant.is_same(aim.behaviour) for aim in self._aims)
            self._aims.append(_Aim(meant, now, 1 + again))
        elif isinstance(meant, Turn) and meant.is_round:
            self._aims.append(_Aim(meant, now))
        return meant
