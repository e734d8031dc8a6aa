"""Test hbci against a real Home Assistant: `./hbci exec python tools/check_home_assistant.py`.

The first run installs Home Assistant. The test itself runs in a network namespace that has only loopback.
It needs mosquitto, unshare and ip.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

import home_assistant_server as server
from std_msgs.msg import Empty

from hbci_core.ros import topics
from hbci_core.ros.messages import to_stamp
from hbci_core.testing import Graph, private_graph
from hbci_home.home import load_home
from hbci_home.nodes.menu import MenuNode
from hbci_home.nodes.mqtt_status import MqttStatusNode
from hbci_home.secrets import HOME_ASSISTANT_TOKEN
from hbci_home.testing import Broker
from hbci_interfaces.msg import Intent, Mode, SignalQuality

PATIENCE = 300.0


class Check:
    def __init__(self, venv: Path, folder: Path, graph: Graph) -> None:
        self._venv, self._folder, self._graph = venv, folder, graph
        self._process = server.start(venv, folder)
        self._pages = graph.listen(topics.MENU)
        self._intents = graph.probe.publisher(topics.INTENT)
        self._token = ""

    def close(self) -> None:
        self._process.terminate()
        self._process.wait()

    def sign_in(self) -> None:
        self._expect("Home Assistant starts", lambda: server.request("/api/onboarding"))
        self._token = os.environ[HOME_ASSISTANT_TOKEN] = server.make_owner()
        self._expect("it is running", lambda: self._get("config")["state"] == "RUNNING")
        print(f"     version {self._get('config')['version']}")

    def work_devices(self) -> None:
        graph, file = self._graph, self._folder / "home.yaml"
        importing = graph.hbci("home", "import", server.URL, "--out", file)
        self._expect("`hbci home import` ends", lambda: importing.ended)
        devices = load_home(file).devices
        risky = ("lock-front_door", "cover-garage_door", "climate-hvac", "scene-leaving")
        self._expect(f"of {len(devices)} devices, the risky ones ask", lambda: all(devices[id].risky for id in risky))
        with file.open("a") as text:
            text.write("  missing: {kind: light, bridge: home_assistant, address: light.missing}\n")
        menu = graph.start(MenuNode, file=str(file), home_assistant={"url": server.URL})
        self._expect("the bridge connects", lambda: menu.health.message == "connected")
        graph.wait_for(self._intents.get_subscription_count)
        self._toggle("light-bed_light", "on")
        self._toggle("light-bed_light", "off")
        self._toggle("switch-ac", "on")
        self._toggle("cover-hall_window", "closed")
        self._toggle("scene-evening", "")
        self._expect("the scene did its work", lambda: self._state("light.ceiling_lights") == "off")
        self._toggle("lock-front_door", "unlocked", risky=True)
        self._toggle("climate-hvac", "off", risky=True)
        self._toggle("lock-poorly_installed_door", "jammed", risky=True, status="failed")
        self._toggle("missing", "", status="failed")

        self.close()
        self._expect("its end is noticed", lambda: menu.health.values["home_assistant"] != "ready")
        self._toggle("light-bed_light", "", status="failed")
        self._process = server.start(self._venv, self._folder)
        self._expect("it is running again", lambda: self._get("config")["state"] == "RUNNING")
        self._expect("the bridge reconnects", lambda: menu.health.values["home_assistant"] == "ready")
        graph.spin(3)
        self._expect("nothing was replayed", lambda: self._state("light.bed_light") == "off")
        self._toggle("light-bed_light", "on")
        graph.stop(menu)

    def discover(self, broker: Broker) -> None:
        graph = self._graph
        node = graph.start(MqttStatusNode, mqtt={"url": broker.address})
        server.add_broker(self._token, broker.port)
        quality = SignalQuality(signal="eeg", channels=["O1", "O2"], verdicts=["good", "flat"])
        modes, qualities, calls = map(graph.publisher, (topics.MODE, topics.QUALITY, topics.CARER_CALL))
        graph.probe.every(1.0, lambda: modes.publish(Mode(name="drive")) or qualities.publish(quality))
        self._expect("the mode appears by itself", lambda: self._state("sensor.hbci_mode") == "drive")
        self._expect("so does signal quality", lambda: self._state("sensor.hbci_eeg_quality") == "poor")
        graph.spin(2)
        self._send("left")
        self._expect("so do intents", lambda: self._get("states/event.hbci_intent")["attributes"]["command"] == "left")
        calls.publish(Empty())
        self._expect("and a call for the carer", lambda: self._state("event.hbci_carer_call")[0].isdigit())
        graph.stop(node)
        self._expect("they are unavailable when hbci ends", lambda: self._state("sensor.hbci_mode") == "unavailable")

    def _toggle(self, device: str, state: str, risky: bool = False, status: str = "done") -> None:
        if risky:
            self._send("toggle", device)
            self._expect(f"{device} asks first", lambda: self._pages[-1].title.endswith("?"))
            self._graph.spin(1.5)
        self._pages.clear()
        self._send("toggle", device)
        self._graph.wait_for(lambda: self._pages and self._pages[-1].status != "pending", device, PATIENCE)
        page = self._pages[-1]
        found = state and self._state(device.replace("-", "."))
        if (page.status, found) != (status, state):
            raise SystemExit(f"FAIL {device}: {page.message} Home Assistant says '{found}'.")
        print(f"ok   {page.message}", flush=True)

    def _send(self, command: str, target: str = "") -> None:
        intent = Intent(command=command, target=target)
        intent.header.stamp = to_stamp(time.time())
        self._intents.publish(intent)

    def _get(self, path: str) -> Any:
        return server.request(f"/api/{path}", self._token)

    def _state(self, entity: str) -> str:
        return str(self._get(f"states/{entity}")["state"])

    def _expect(self, what: str, condition: Callable[[], object]) -> None:
        end = time.monotonic() + PATIENCE
        while time.monotonic() < end:
            with suppress(OSError, LookupError):
                if condition():
                    print(f"ok   {what}", flush=True)
                    return
            self._graph.spin(0.5)
        raise SystemExit(f"FAIL {what}\n{(self._folder / 'output.log').read_text()[-3000:]}")


def main() -> int:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--venv", type=Path, default=cache / "hbci/home-assistant", help="where to install it")
    parser.add_argument("--python", default="python3.13", help="the Python to install it with")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    venv = arguments.venv.absolute()
    if not arguments.inside:
        server.install(venv, arguments.python)
        isolated = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        return subprocess.call([*isolated, sys.executable, __file__, "--inside", "--venv", str(venv)])
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        check = cleanup.enter_context(closing(Check(venv, folder, cleanup.enter_context(private_graph()))))
        check.sign_in()
        check.work_devices()
        check.discover(cleanup.enter_context(closing(Broker(folder))))
    print("every check passed")
    return 0


if __name__ == "__main__":
    sys.exit(main())
