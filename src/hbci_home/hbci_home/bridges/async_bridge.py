"""The base of bridges whose library is built on asyncio."""

import asyncio
import threading
import time
from abc import abstractmethod
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

from hbci_core.errors import HbciError
from hbci_home.bridges.base import COMMAND_LIFETIME, RETRY_SECONDS, Bridge, Command, Failure, S
from hbci_home.devices import Device


class AsyncBridge(Bridge[S]):
    """Runs `session` in a thread of its own, again and again. No command outlives the session that it was given in."""

    def __init__(self, settings: S, devices: Sequence[Device], peer: str) -> None:
        super().__init__(settings, devices)
        self._peer = peer
        self._problem = f"{peer} has not answered yet"
        self._commands: asyncio.Queue[tuple[Command, float]] = asyncio.Queue()
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._reconnect_for_ever())
        self._thread = threading.Thread(target=self._run, name=peer, daemon=True)
        self._thread.start()

    @abstractmethod
    async def session(self) -> None:
        """Connect, then `serve`. Raise `HbciError` with words that may follow the peer's name."""

    async def serve(
        self,
        probe: Callable[[Command | None], Awaitable[None]],
        write: Callable[[Command], Awaitable[None]],
        idle: float,
    ) -> None:
        """`probe` is a round trip, made every `idle` seconds and before each command.

        A peer that hangs is thus never handed a command that it could carry out on waking.
        """
        self._problem = ""
        while True:
            try:
                command, expiry = await asyncio.wait_for(self._commands.get(), idle)
            except asyncio.TimeoutError:
                await probe(None)
                continue
            try:
                await probe(command)
                if time.monotonic() > expiry:
                    self.tell(Failure(command, f"{self._peer} is too slow"))
                else:
                    await write(command)
            except BaseException:
                self.tell(Failure(command, f"{self._peer} does not answer"))
                raise

    @property
    def problem(self) -> str:
        return self._problem

    def send(self, command: Command) -> None:
        self._loop.call_soon_threadsafe(self._commands.put_nowait, (command, time.monotonic() + COMMAND_LIFETIME))

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._task.cancel)
            self._thread.join(1.0)

    def _run(self) -> None:
        with suppress(asyncio.CancelledError):
            self._loop.run_until_complete(self._task)
        self._loop.close()

    async def _reconnect_for_ever(self) -> None:
        while True:
            try:
                await self.session()
                what = "has hung up"
            except HbciError as error:
                what = str(error)
            except Exception as error:  # whatever a library raises; its text might hold a secret
                what = f"does not answer ({type(error).__name__})"
            self._problem = f"{self._peer} {what}"
            await asyncio.sleep(RETRY_SECONDS)
            while not self._commands.empty():
                self.tell(Failure(self._commands.get_nowait()[0], self._problem))
