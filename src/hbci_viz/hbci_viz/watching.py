"""Listening only while somebody looks, so that the displays cost nothing otherwise."""

import importlib
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from hbci_core.errors import HbciError
from hbci_core.ros.messages import message_to_chunk
from hbci_core.ros.node import HbciNode
from hbci_core.ros.topics import Topic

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


class Scopes:
    """A scope for each signal. SciPy loads in a thread at first use, since that would stall the executor."""

    def __init__(self) -> None:
        self.by_signal: dict[str, Scope] = {}
        self._loader = threading.Thread(target=importlib.import_module, args=["hbci_viz.scope"], daemon=True)

    def push(self, signal: str, message: Any) -> None:
        if self._loader.ident is None:
            self._loader.start()
        if self._loader.is_alive():
            return
        from hbci_viz.scope import BANDS, Scope

        with suppress(HbciError):  # the decoders and the quality node report a malformed message
            chunk = message_to_chunk(message)
            if signal not in self.by_signal or self.by_signal[signal].spec != chunk.spec:
                self.by_signal[signal] = Scope(chunk.spec, BANDS[signal])
            self.by_signal[signal].push(chunk)
