"""Listening only while somebody looks, so that the displays cost nothing otherwise."""

import importlib
import math
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from hbci_core.errors import HbciError
from hbci_core.ros.messages import message_to_chunk
from hbci_core.ros.node import HbciNode
from hbci_core.ros.topics import SIGNALS, Topic

if TYPE_CHECKING:
    from hbci_viz.scope import Scope

Feed = tuple[Topic, Callable[[Any], None]]


class OnDemand:
    """A group of subscriptions that exist only while they are wanted."""

    def __init__(self, node: HbciNode[Any], feeds: Sequence[Feed]) -> None:
        self._node, self._feeds = node, feeds
        self._endings: list[Callable[[], None]] = []

    def want(self, wanted: bool) -> None:
        if wanted and not self._endings:
            self._endings = [self._node.subscribe(topic, callback) for topic, callback in self._feeds]
        while self._endings and not wanted:
            self._endings.pop()()


class Newest:
    """The newest message of each topic, or of each `key` within one. What has gone stale is never shown as live."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._kept: dict[tuple[str, str], tuple[float, Any]] = {}

    def feed(self, topic: Topic, key: str = "") -> Feed:
        """`key` names the field that tells the topic's senders apart."""
        return topic, lambda message: self.keep(topic, message, getattr(message, key) if key else "")

    def keep(self, topic: Topic, message: Any, key: str = "") -> None:
        self._kept[topic.name, key] = (self._clock(), message)

    def forget(self, topic: Topic, key: str = "") -> None:
        self._kept.pop((topic.name, key), None)

    def age(self, topic: Topic) -> float:
        return self._clock() - self._kept[topic.name, ""][0]

    def get(self, topic: Topic, lifetime: float = math.inf, key: str = "") -> Any:
        when, message = self._kept.get((topic.name, key), (-math.inf, None))
        return message if self._clock() - when <= lifetime else None

    def each(self, topic: Topic, lifetime: float) -> dict[str, Any]:
        keys = sorted(key for name, key in self._kept if name == topic.name)
        live = {key: message for key in keys if (message := self.get(topic, lifetime, key)) is not None}
        for key in set(keys) - set(live):
            self.forget(topic, key)
        return live


class Scopes:
    """A scope for each signal. SciPy loads in a thread at first use, since that would stall the executor."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._newest = Newest(clock)
        self._loader = threading.Thread(target=importlib.import_module, args=["hbci_viz.scope"], daemon=True)

    def feeds(self) -> list[Feed]:
        return [(topic, partial(self._push, signal)) for signal, topic in SIGNALS.items()]

    def live(self) -> dict[str, "Scope"]:
        return {signal: scope for signal, topic in SIGNALS.items() if (scope := self._newest.get(topic, 1.5))}

    def _push(self, signal: str, message: Any) -> None:
        if self._loader.ident is None:
            self._loader.start()
        if self._loader.is_alive():
            return
        from hbci_viz.scope import BANDS, Scope

        with suppress(HbciError):  # the decoders and the quality node report a malformed message
            chunk, scope = message_to_chunk(message), self._newest.get(SIGNALS[signal])
            if scope is None or scope.spec != chunk.spec:
                scope = Scope(chunk.spec, BANDS[signal])
            scope.push(chunk)
            self._newest.keep(SIGNALS[signal], scope)
