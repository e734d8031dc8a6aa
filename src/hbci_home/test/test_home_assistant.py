"""The Home Assistant bridge against an emulator of the API. `tools/check_home_assistant.py` uses the real one."""

import asyncio
import threading
from contextlib import ExitStack, closing

import pytest
from aiohttp import web

from hbci_core.errors import HbciError
from hbci_home.bridges.home_assistant import HomeAssistantBridge
from hbci_home.bridges.settings import HomeAssistantSettings
from hbci_home.devices import Device
from hbci_home.dispatch import Dispatcher
from hbci_home.home import load_home
from hbci_home.importing import home_file, read_entities
from hbci_home.pages import lay_out
from hbci_home.secrets import HOME_ASSISTANT_TOKEN
from hbci_home.testing import attempt, free_port, wait_for

LAMP = Device("lamp", "light", address="light.lamp", timeout=60)
STUCK = Device("stuck", "shutter", address="cover.stuck", timeout=2)
MISSING = Device("missing", "light", address="light.missing", timeout=60)
DOOR = Device("door", "lock", address="lock.door", timeout=60)


class Hub:
    def __init__(self):
        self.port, self.calls, self.sign_ins, self.hang_up = free_port(), [], 0, False
        self._entities = {
            "light.lamp": {"s": "off"},
            "cover.stuck": {"s": "open", "a": {"current_position": 40}},
            "lock.door": {"s": "locked"},
        }
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        asyncio.run_coroutine_threadsafe(self._start(), self._loop).result()

    async def _start(self):
        application = web.Application()
        application.router.add_get("/api/websocket", self._serve)
        self._runner = web.AppRunner(application)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self.port).start()

    def close(self):
        asyncio.run_coroutine_threadsafe(self._runner.cleanup(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)

    async def _serve(self, request):
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        await socket.send_json({"type": "auth_required"})
        self.sign_ins += 1
        welcome = (await socket.receive_json())["access_token"] == "hunter2"
        await socket.send_json({"type": "auth_ok" if welcome else "auth_invalid"})
        async for frame in socket:
            if self.hang_up or not welcome:
                self.hang_up = False
                break
            for answer in self._answers(frame.json()):
                await socket.send_json({"id": frame.json()["id"], **answer})
        return socket

    def _answers(self, request):
        success = {"type": "result", "success": True}
        if request["type"] == "ping":
            return [{"type": "pong"}]
        if request["type"] == "subscribe_entities":
            return [success, {"type": "event", "event": {"a": self._entities}}]
        entity, state = request["target"]["entity_id"], request["service"].removeprefix("turn_")
        self.calls.append((request["domain"], request["service"]))
        if entity == "lock.door":
            return [{"type": "result", "success": False, "error": {"message": "a code is needed"}}]
        if entity == "light.lamp" and self._entities[entity]["s"] != state:
            self._entities[entity]["s"] = state
            return [success, {"type": "event", "event": {"c": {entity: {"+": {"s": state}}}}}]
        return [success]


@pytest.fixture
def connect(monkeypatch):
    def connect(token):
        monkeypatch.setenv(HOME_ASSISTANT_TOKEN, token)
        hub, devices = cleanup.enter_context(closing(Hub())), [LAMP, STUCK, MISSING, DOOR]
        bridge = HomeAssistantBridge(HomeAssistantSettings(f"127.0.0.1:{hub.port}"), devices)
        cleanup.callback(bridge.close)
        wait_for(lambda: "not answered" not in bridge.problem)
        return hub, bridge, Dispatcher({device.id: bridge for device in devices})

    with ExitStack() as cleanup:
        yield connect


def test_the_state_decides_and_not_the_answer_to_the_call(connect):
    hub, _, dispatcher = connect("hunter2")
    assert attempt(dispatcher, LAMP, "on") == attempt(dispatcher, LAMP, "on") == "Lamp on: done."
    assert "has no light.missing" in attempt(dispatcher, MISSING, "on")
    assert "a code is needed" in attempt(dispatcher, DOOR, "unlock")
    assert "reports 'partly open'" in attempt(dispatcher, STUCK, "open")
    assert hub.calls == [("light", "turn_on"), ("light", "turn_on"), ("lock", "unlock"), ("cover", "open_cover")]


def test_it_reconnects_and_replays_nothing(connect):
    hub, bridge, dispatcher = connect("hunter2")
    hub.hang_up = True
    assert "failed (Home Assistant at" in attempt(dispatcher, DOOR, "unlock")
    wait_for(lambda: hub.sign_ins == 2 and not bridge.problem)
    assert attempt(dispatcher, LAMP, "on") == "Lamp on: done."
    assert hub.calls == [("light", "turn_on")]


def test_a_bad_token_is_named_and_not_repeated(connect):
    message = attempt(connect("hunter3")[2], LAMP, "on")
    assert "refuses the token" in message and "hunter" not in message


def test_a_home_is_built_from_entities(tmp_path):
    attributes = {
        "light.a": {"friendly_name": "Küche lamp"},
        "light.b": {"friendly_name": "Lamp"},
        "light.hidden": {},
        "switch.led": {},
        "sensor.heat": {},
        "cover.x": {"friendly_name": "on: #1", "device_class": "garage"},
        "switch.towel_heater": {},
        "lock.y": {},
        "scene.dim": {"friendly_name": "Back", "entity_id": ["light.a"]},
        "scene.out": {"entity_id": ["light.a", "lock.y", "scene.out"]},
    }
    registry = [
        {"entity_id": "light.a", "device_id": "d"},
        {"entity_id": "light.b", "area_id": "k"},
        {"entity_id": "light.hidden", "hidden_by": "user"},
        {"entity_id": "switch.led", "entity_category": "config"},
    ]
    states = [{"entity_id": name, "attributes": fields} for name, fields in attributes.items()]
    entities = read_entities(states, [{"area_id": "k", "name": "Küche"}], [{"id": "d", "area_id": "k"}], registry)
    (tmp_path / "home.yaml").write_text(home_file(entities))
    home = load_home(tmp_path / "home.yaml")
    assert {device.address: (device.full_name, device.risky) for device in home.devices.values()} == {
        "light.a": ("Küche: Lamp", False),
        "light.b": ("Küche: Lamp (light.b)", False),
        "cover.x": ("On: #1", True),
        "switch.towel_heater": ("Towel heater", True),
        "lock.y": ("Y", True),
        "scene.dim": ("Back (scene.dim)", False),
        "scene.out": ("Out", True),
    }
    assert lay_out(home, 2).items[0].label == "Küche"
    assert "lock.y" not in home_file(entities, ["küche"])
    with pytest.raises(HbciError, match="unknown area"):
        home_file(entities, ["attic"])
