"""For tests of bridges: a real mosquitto, and a witness that watches it and can play Zigbee2MQTT's part."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, TypeVar

import paho.mqtt.client as paho
import pytest

from hbci_home.bridges.mqtt_link import Message
from hbci_home.devices import Device
from hbci_home.dispatch import PENDING, Dispatcher
from hbci_home.home import device_task

T = TypeVar("T")


def wait_for(condition: Callable[[], T], what: str = "the condition", timeout: float = 60.0) -> T:
    end = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > end:
            raise TimeoutError(f"waited {timeout:g} s for {what}")
        time.sleep(0.02)
    return result


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def find_program(name: str) -> str:
    """Skips the test without it."""
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/sbin") or pytest.skip(f"{name} is not installed")


class Broker:
    def __init__(self, folder: Path, options: str = "allow_anonymous true") -> None:
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self._log, self._config = folder / "mosquitto.log", folder / "mosquitto.conf"
        # As root it would otherwise become a user who cannot read the test's files.
        self._config.write_text(f"user root\nlog_type all\nlistener {self.port} 127.0.0.1\n{options}\n")
        self._witnesses: list[Witness] = []
        self.start()

    def start(self) -> None:
        with self._log.open("a") as log:
            self.process = subprocess.Popen([find_program("mosquitto"), "-c", self._config], stdout=log, stderr=log)
        wait_for(self._listening, "mosquitto")

    def stop(self) -> None:
        self.process.send_signal(signal.SIGKILL)
        self.process.wait()

    def witness(self, answer: bool = False) -> "Witness":
        self._witnesses.append(Witness(self.port, answer))
        return self._witnesses[-1]

    def commands_received(self) -> int:
        """By the broker's own log, which misses nothing while a witness reconnects."""
        return sum("Received PUBLISH" in line and "/set'" in line for line in self._log.read_text().splitlines())

    def close(self) -> None:
        for witness in self._witnesses:
            witness.close()
        self.stop()

    def _listening(self) -> bool:
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port), 1):
            return True
        return False


class Witness:
    """Hears every topic. `retain` is true for what the broker had stored."""

    def __init__(self, port: int, answer: bool) -> None:
        self.messages: list[Message] = []
        self._answer = answer
        subscribed: list[bool] = []
        versions = getattr(paho, "CallbackAPIVersion", None)
        self.client: Any = paho.Client(*([versions.VERSION2] if versions else []))
        self.client.on_connect = lambda client, *_: client.subscribe("#")
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.on_message = self._on_message
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        wait_for(lambda: subscribed, "the witness")

    def on(self, suffix: str) -> list[Message]:
        return [message for message in self.messages if message.topic.endswith(suffix)]

    def commands(self) -> list[tuple[str, str]]:
        return [(message.topic.split("/")[-2], json.loads(message.payload)["state"]) for message in self.on("/set")]

    def close(self) -> None:
        self.client.disconnect()

    def _on_message(self, client: Any, _data: object, message: Any) -> None:
        self.messages.append(Message(message.topic, message.payload.decode(errors="replace"), bool(message.retain)))
        if self._answer and message.topic.endswith("/set"):
            client.publish(message.topic.removesuffix("/set"), message.payload)


@pytest.fixture
def broker(tmp_path: Path) -> Iterator[Broker]:
    with closing(Broker(tmp_path)) as made:
        yield made


def attempt(dispatcher: Dispatcher, device: Device, action: str) -> str:
    """Work a device in real time, and return what the rider is told in the end."""
    dispatcher.start(device_task(device, action), time.monotonic())

    def settled() -> bool:
        dispatcher.update(time.monotonic())
        return dispatcher.last is not None and dispatcher.last.status != PENDING

    wait_for(settled, f"{device.id} {action}", timeout=device.patience + 1)
    return dispatcher.message
