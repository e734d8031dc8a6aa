"""Turns the rider's selections into commands for devices, and shows the menu and each action's fate."""

import math
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from std_msgs.msg import Empty

from hbci_core.errors import HbciError, unknown
from hbci_core.ros import topics
from hbci_core.ros.messages import to_stamp
from hbci_core.ros.node import OK, WARN
from hbci_core.settings import Settings, nest, setting
from hbci_home.bridges.base import Bridge
from hbci_home.bridges.registry import BRIDGES, open_bridge
from hbci_home.bridges.settings import HomeAssistantSettings, KnxSettings, MqttSettings
from hbci_home.devices import Device
from hbci_home.discreet_node import DiscreetNode
from hbci_home.dispatch import FAILED, Dispatcher
from hbci_home.home import Task, load_home
from hbci_home.intents import IntentScreen
from hbci_home.menu import Menu, MenuTiming
from hbci_interfaces import msg

_CALL_SECONDS = 60.0
_NOTICE_SECONDS = 10.0


@dataclass(frozen=True)
class MenuSettings(Settings):
    file: str = setting("", "the home file: devices, scenes and menu")
    frequencies: tuple[float, ...] = setting((13.0, 17.0, 21.0), "the menu has a target for each", above=0)
    simulate: bool = setting(False, "simulate every device, whatever its bridge")
    timing: MenuTiming = setting(MenuTiming(), "")
    mqtt: MqttSettings = setting(MqttSettings(), "")
    home_assistant: HomeAssistantSettings = setting(HomeAssistantSettings(), "")
    knx: KnxSettings = setting(KnxSettings(), "")
    bridges: dict[str, Any] = setting({}, "settings of other packages' bridges, as bridges.NAME.SETTING")

    def check(self) -> None:
        if not self.file:
            raise HbciError("file must name a home file")
        for name, values in nest(self.bridges).items():
            if not isinstance(values, dict) or name in self.names():
                raise HbciError(f"bridges.{name} must hold the settings of another package's bridge")
            if name not in BRIDGES.names():
                raise unknown("bridge", name, BRIDGES.names())

    def bridge_of(self, device: Device) -> str:
        return "sim" if self.simulate else device.bridge or ("mqtt" if self.mqtt.url else "sim")


class MenuNode(DiscreetNode[MenuSettings]):
    default_name = "menu"
    settings_type = MenuSettings

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name, **options)
        self._home = load_home(Path(self.settings.file))
        self._menu = Menu(self._home, len(self.settings.frequencies), self.settings.timing)
        self._bridges = self._open_bridges()
        devices = self._home.devices.values()
        self._dispatcher = Dispatcher({each.id: self._bridges[self.settings.bridge_of(each)] for each in devices})
        self._screen = IntentScreen()
        self._mode_name = self._notice = ""
        self._notice_until = self._calling_until = -math.inf
        self._shown: tuple[object, ...] = ()
        self._pages = self.publisher(topics.MENU)
        self._calls = self.publisher(topics.CARER_CALL)
        self.subscribe(topics.INTENT, self._on_intent)
        self.subscribe(topics.MODE, self._on_mode)
        self.every(0.2, self._update)
        self._update()

    def close(self) -> None:
        for bridge in self._bridges.values():
            bridge.close()

    def _open_bridges(self) -> dict[str, Bridge[Any]]:
        settings = self.settings
        served: dict[str, list[Device]] = {}
        for device in self._home.devices.values():
            served.setdefault(settings.bridge_of(device), []).append(device)
        for name, url in (("home_assistant", settings.home_assistant.url), ("knx", settings.knx.url)):
            if url and name not in served and not settings.simulate:
                raise HbciError(f"{name} is given, but no device in {settings.file} has `bridge: {name}`")
        given = {"mqtt": settings.mqtt, "home_assistant": settings.home_assistant, "knx": settings.knx}
        given |= nest(settings.bridges)
        return {name: open_bridge(name, devices, given.get(name, {})) for name, devices in served.items()}

    def _on_mode(self, mode: msg.Mode) -> None:
        self._menu.advance(self.now())
        if mode.name != self._mode_name:
            self._mode_name = mode.name
            self._menu.reset()
        # A scheme may select with something other than flicker, such as the two hands.
        targets = next(number for number in count() if f"select:{number + 1}" not in mode.commands)
        if targets and targets != len(self._menu.items):
            try:
                self._menu = Menu(self._home, targets, self.settings.timing)
            except HbciError as error:
                self._warn(f"mode {mode.name}: {error}")

    def _on_intent(self, intent: msg.Intent) -> None:
        if intent.command not in ("select", "toggle", "activate") or (intent.command, intent.target) == (
            "activate",
            "",
        ):
            return  # the chair's, or one that gaze selection has yet to aim
        now = self.now()
        self._menu.advance(now)
        self._dispatcher.update(now)
        try:
            tasks = self._choose(intent, now - self._screen.age(intent, self.ros_now()))
        except HbciError as error:
            self._warn(f"a selection was refused: {error}")
            tasks = []
        for task in tasks:
            job = self._dispatcher.start(task, now)
            if task is self._home.carer:
                self._calls.publish(Empty())
                self._calling_until = now + _CALL_SECONDS
                if not (task.steps or self._calls.get_subscription_count()):
                    job.causes.append("there is no carer's page, broker or bell")
        self._update()

    def _choose(self, intent: msg.Intent, decided: float) -> list[Task]:
        if intent.command != "select":
            return self._menu.toggle(intent.target, self._dispatcher.expected_state(intent.target), decided)
        if not (intent.target.isdecimal() and len(intent.target) < 5):
            raise HbciError("its target is not the number of an item")
        return self._menu.select(int(intent.target), decided)

    def _warn(self, notice: str) -> None:
        self._notice, self._notice_until = notice, self.now() + _NOTICE_SECONDS

    def _update(self) -> None:
        now = self.now()
        self._menu.advance(now)
        self._dispatcher.update(now)
        self._show()
        self._report(now)

    def _show(self) -> None:
        job, menu = self._dispatcher.last, self._menu
        message = "Confirm, or wait and nothing will happen." if menu.asks else self._dispatcher.message
        shown = (menu.title, menu.items, job, job and job.status, message)
        if shown == self._shown:
            return
        self._shown = shown
        page = msg.Menu(title=menu.title, items=menu.items, message=message)
        page.header.stamp = to_stamp(self.ros_now())
        if job:
            page.action, page.status = job.task.name, job.status
        self._pages.publish(page)

    def _report(self, now: float) -> None:
        job = self._dispatcher.last
        troubles = ["the rider is calling the carer"] if now < self._calling_until else []
        troubles += [bridge.problem for bridge in self._bridges.values()]
        troubles += [self._notice] if now < self._notice_until else []
        if job and job.status == FAILED and not any(troubles):
            troubles.append(job.message)
        fine = "the devices are simulated" if list(self._bridges) == ["sim"] else "connected"
        values = {name: bridge.problem or "ready" for name, bridge in self._bridges.items()}
        self.report(WARN if any(troubles) else OK, "; ".join(filter(None, troubles)) or fine, **values)


NODE = MenuNode
