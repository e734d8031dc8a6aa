"""Home Assistant's WebSocket API."""

import asyncio
import itertools
import os
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from hbci_core.errors import HbciError, require
from hbci_home.bridges.settings import HomeAssistantSettings, tls_context
from hbci_home.secrets import HOME_ASSISTANT_TOKEN, read_secret

_ANSWER_SECONDS = 5.0


class Refused(HbciError):
    """Home Assistant answered a request with an error."""


class BadToken(HbciError):
    pass


class Connection:
    def __init__(self, socket: Any, on_event: Callable[[Any], None]) -> None:
        self._socket, self._on_event = socket, on_event
        self._ids = itertools.count(1)
        self._waiting: dict[int, Callable[[Any], None]] = {}

    async def post(self, kind: str, on_answer: Callable[[Any], None], **fields: object) -> None:
        """Send a request, and have `on_answer` called with the whole answer."""
        number = next(self._ids)
        self._waiting[number] = on_answer
        await self._socket.send_json({"id": number, "type": kind, **fields})

    async def ask(self, kind: str, patience: float = _ANSWER_SECONDS, **fields: object) -> Any:
        answers: asyncio.Queue[Any] = asyncio.Queue()
        await self.post(kind, answers.put_nowait, **fields)
        answer = await asyncio.wait_for(answers.get(), patience)
        if cause := refusal(answer):
            raise Refused(f"refuses {kind}: {cause}")
        return answer.get("result")

    async def listen(self) -> None:
        """Returns when the connection ends."""
        async for frame in self._socket:
            message = frame.json()
            if message["type"] == "event":
                self._on_event(message["event"])
            elif on_answer := self._waiting.pop(message.get("id"), None):
                on_answer(message)


def refusal(answer: Any) -> str:
    return "" if answer.get("success", True) else str(answer.get("error", {}).get("message") or "no reason given")


class Client:
    """Its errors are words that may follow `name`."""

    def __init__(self, settings: HomeAssistantSettings) -> None:
        self._aiohttp = require("aiohttp", "Home Assistant")
        self._endpoint = settings.endpoint
        self._token = read_secret(HOME_ASSISTANT_TOKEN, settings.token_file, "token_file").strip()
        if not self._token:
            raise HbciError(f"put a long-lived access token in {HOME_ASSISTANT_TOKEN}, or in a token file")
        self._tls = {"ssl": tls_context(settings.ca_file)} if self._endpoint.scheme == "https" else {}
        self.name = f"Home Assistant at {self._endpoint}"

    async def run(self, work: Callable[[Connection], Any], on_event: Callable[[Any], None] = lambda _: None) -> Any:
        """The result of the coroutine `work`, which is cancelled if the connection ends first."""
        async with self._signed_in() as socket:
            connection = Connection(socket, on_event)
            listening, working = asyncio.create_task(connection.listen()), asyncio.create_task(work(connection))
            try:
                await asyncio.wait((listening, working), return_when=asyncio.FIRST_COMPLETED)
                if working.done():
                    return working.result()
                raise HbciError("has hung up")
            finally:
                listening.cancel()
                working.cancel()
                await asyncio.gather(listening, working, return_exceptions=True)

    @asynccontextmanager
    async def _signed_in(self) -> AsyncIterator[Any]:
        aiohttp, url = self._aiohttp, f"{self._endpoint.scheme}://{self._endpoint}/api/websocket"
        try:
            async with aiohttp.ClientSession() as session:
                socket = await asyncio.wait_for(session.ws_connect(url, max_msg_size=0, **self._tls), _ANSWER_SECONDS)
                await socket.receive_json(timeout=_ANSWER_SECONDS)  # auth_required
                await socket.send_json({"type": "auth", "access_token": self._token})
                if (await socket.receive_json(timeout=_ANSWER_SECONDS))["type"] != "auth_ok":
                    raise BadToken("refuses the token; make a new one under Profile, Security")
                yield socket
        except aiohttp.ClientSSLError:
            raise HbciError("fails TLS: check the address and ca_file") from None
        except aiohttp.ClientConnectorError as error:
            cause = os.strerror(error.errno) if (error.errno or 0) > 0 else error.strerror
            raise HbciError(f"cannot be reached: {cause}") from None
        except asyncio.TimeoutError:
            raise HbciError("does not answer") from None
        except (aiohttp.ClientError, OSError, TypeError, ValueError, KeyError) as error:
            raise HbciError(f"does not answer as Home Assistant does ({type(error).__name__})") from None
