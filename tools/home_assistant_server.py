"""Installing and starting a real Home Assistant, for `check_home_assistant.py`."""

import json
import os
import subprocess
import sys
import urllib.parse
import urllib.request
from pathlib import Path
from typing import Any

URL = "http://127.0.0.1:8123"
# It loads some of these whatever the configuration says, and cannot install their libraries without a network.
COMPONENTS = ("frontend", "mqtt", "demo", "template", "network", "recorder", "backup")
CONFIGURATION = """
http: {server_host: 127.0.0.1}
api:
websocket_api:
config:
demo:
scene:
  - {name: Evening, entities: {light.ceiling_lights: "off"}}
  - {name: Leaving, entities: {lock.front_door: unlocked}}
"""


def install(venv: Path, python: str) -> None:
    """Home Assistant pins hundreds of packages, so it gets an environment of its own."""
    if (venv / "complete").exists():
        return
    print(f"installing Home Assistant in {venv} (about 600 MB)", file=sys.stderr)
    subprocess.run([python, "-m", "venv", venv], check=True, env=_environment())
    pip = [str(venv / "bin/python"), "-m", "pip", "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, "homeassistant"], check=True, env=_environment())
    package = next(venv.glob("lib/*/site-packages/homeassistant"))
    wanted, seen, libraries = list(COMPONENTS), set(), {"josepy<2"}
    while wanted:
        if (component := wanted.pop()) not in seen:
            seen.add(component)
            manifest = json.loads((package / "components" / component / "manifest.json").read_text())
            wanted += manifest.get("dependencies", [])
            libraries.update(manifest.get("requirements", []))
    subprocess.run([*pip, "-c", str(package / "package_constraints.txt"), *libraries], check=True, env=_environment())
    (venv / "complete").touch()


def start(venv: Path, folder: Path) -> "subprocess.Popen[bytes]":
    """It multicasts: call this only inside a network namespace."""
    (folder / "configuration.yaml").write_text(CONFIGURATION)
    with (folder / "output.log").open("a") as log:
        command = [str(venv / "bin/hass"), "-c", str(folder), "--skip-pip"]
        return subprocess.Popen(command, stdout=log, stderr=log, env=_environment())


def request(path: str, token: str = "", body: object = None, form: bool = False) -> Any:
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    data = None
    if isinstance(body, dict):
        data = (urllib.parse.urlencode(body) if form else json.dumps(body)).encode()
        headers |= {} if form else {"Content-Type": "application/json"}
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(urllib.request.Request(URL + path, data, headers), timeout=60) as answer:
        return json.load(answer)


def make_owner() -> str:
    """Go through onboarding, and return a token that lasts half an hour."""
    user = {"client_id": URL, "name": "Test", "username": "test", "password": os.urandom(8).hex(), "language": "en"}
    code = request("/api/onboarding/users", body=user)["auth_code"]
    grant = {"grant_type": "authorization_code", "code": code, "client_id": URL}
    return str(request("/auth/token", body=grant, form=True)["access_token"])


def add_broker(token: str, port: int) -> None:
    flow = request("/api/config/config_entries/flow", token, {"handler": "mqtt"})
    request(f"/api/config/config_entries/flow/{flow['flow_id']}", token, {"broker": "127.0.0.1", "port": port})


def _environment() -> dict[str, str]:
    ours = ("PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "VIRTUAL_ENV")
    return {name: value for name, value in os.environ.items() if name not in ours}
