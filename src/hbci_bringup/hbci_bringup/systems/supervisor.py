"""Running a plan without `launch`: a few processes that start together and end together."""

import json
import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from hbci_bringup.systems.plan import ONE_BLAS_THREAD, Plan, PlannedNode
from hbci_core.errors import HbciError

GRACE_SECONDS = 5.0
_SAFE_PATH = ["-P"] * (sys.version_info >= (3, 11))  # keeps the current folder off the import path


class Host:
    """A child process that holds some of the plan's nodes."""

    def __init__(self, plan: Plan, nodes: Sequence[PlannedNode], stdout: int | None = None) -> None:
        self.names = [node.name for node in nodes]
        self.ready = False
        self._status, child_end = os.pipe()
        self.process = subprocess.Popen(
            # The names are there for `ps` to show.
            [sys.executable, *_SAFE_PATH, "-m", "hbci_bringup.systems.host", str(child_end), *self.names],
            stdin=subprocess.PIPE,
            stdout=stdout,
            pass_fds=[child_end],
            env=os.environ | ONE_BLAS_THREAD,
            bufsize=0,
        )
        os.close(child_end)
        everyone = [node.name for node in plan.nodes if not node.external]
        order = {
            "nodes": list(map(asdict, nodes)),
            "everyone": everyone,
            "namespace": plan.namespace,
            "remap": plan.remap,
        }
        self._send(json.dumps(order))

    def fileno(self) -> int:
        return self._status

    def start_spinning(self) -> None:
        self._send("go")

    def read_status(self) -> bool:
        """Whether the process goes on. Raises if it ended badly."""
        lines = os.read(self._status, 1 << 16).splitlines()
        for status in map(json.loads, lines):
            if "error" in status:
                raise HbciError(status["error"])
            self.ready = True
        if not lines and (code := self.process.wait()):
            how = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"failed with exit code {code}"
            raise HbciError(f"{', '.join(self.names)} {how}, so everything was stopped")
        return bool(lines)

    def _send(self, line: str) -> None:
        assert self.process.stdin
        with suppress(BrokenPipeError):  # `read_status` will say why
            self.process.stdin.write(line.encode() + b"\n")


def supervise(plan: Plan, isolate: bool = False) -> None:
    """Returns when the duration is over, a node has finished the job, or a stop signal arrives."""
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _frame: stops.append(received))
    groups: dict[str, list[PlannedNode]] = {}
    for node in plan.nodes:
        if not node.external:
            groups.setdefault(node.name if isolate else node.process, []).append(node)
    commands = [_external_command(plan, node) for node in plan.nodes if node.external]
    hosts: list[Host] = []
    others: list[subprocess.Popen[bytes]] = []
    end: float | None = None
    try:
        hosts.extend(Host(plan, nodes) for nodes in groups.values())
        while not stops and (end is None or time.monotonic() < end):
            readable, _, _ = select.select(hosts, [], [], 0.1)
            if not all(host.read_status() for host in readable):
                return
            if end is None and all(host.ready for host in hosts):
                for host in hosts:
                    host.start_spinning()
                others.extend(subprocess.Popen(command) for command in commands)
                end = time.monotonic() + (plan.duration or float("inf"))
    except HbciError:
        if not stops:  # Ctrl-C reaches the children too, and may catch one while it is still importing
            raise
    finally:
        end_processes([*(host.process for host in hosts), *others])


def _external_command(plan: Plan, node: PlannedNode) -> list[str]:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    programs = [path for prefix in prefixes if (path := Path(prefix, "lib", node.package, node.executable)).exists()]
    if not programs:
        raise HbciError(f"{node.executable} is not installed: install the ROS package {node.package} and source ROS")
    options = [("-r", f"{old}:={new}") for old, new in {"__ns": "/" + plan.namespace.lstrip("/"), **plan.remap}.items()]
    options += [("-p", f"{name}:={json.dumps(value)}") for name, value in node.parameters.items()]
    return [str(programs[0]), *node.command_line, "--ros-args", *(word for option in options for word in option)]


def end_processes(processes: Sequence["subprocess.Popen[bytes]"]) -> None:
    for process in processes:
        process.terminate()
        process.send_signal(signal.SIGCONT)  # a frozen one must wake to send its last command
        if process.stdin:
            process.stdin.close()
    deadline = time.monotonic() + GRACE_SECONDS
    for process in processes:
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(0.0, deadline - time.monotonic()))
        process.kill()
        process.wait()
