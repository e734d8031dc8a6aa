"""The supervisor's child processes: starting them, hearing from them and ending them."""

import json
import os
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from hbci_bringup.systems.plan import _PYTHON_MODULE, ONE_BLAS_THREAD, Plan, PlannedNode
from hbci_core._supervision import SUPERVISOR_VARIABLE
from hbci_core.errors import HbciError

GRACE_SECONDS = 5.0
_ONE_HEAP = {"MALLOC_ARENA_MAX": "1"}  # glibc would give each of Fast DDS's threads a heap of its own


class HostFailed(HbciError):
    def __init__(self, cause: str, node: str = "", bad_setting: bool = False) -> None:
        super().__init__(cause)
        self.node, self.bad_setting = node, bad_setting  # `node` is empty unless one could not be made


class Host:
    """A child process that holds some of the plan's nodes."""

    def __init__(self, plan: Plan, nodes: Sequence[PlannedNode], stdout: int | None = None) -> None:
        self.names = [node.name for node in nodes]
        self.ready = False
        self._consequence = "" if plan.keep_running else ", so everything was stopped"
        self._limits = {node.name: node.limits for node in nodes if node.limits}
        self._finished = False  # a node has done the system's job
        self._heard_at = time.monotonic()
        self._status, child_end = os.pipe()
        self.process = subprocess.Popen(
            # The names are there for `ps` to show.
            [*_PYTHON_MODULE, "hbci_bringup.systems.host", str(child_end), *self.names],
            stdin=subprocess.PIPE,
            stdout=stdout,
            pass_fds=[child_end],
            env=_ONE_HEAP | os.environ | ONE_BLAS_THREAD | {SUPERVISOR_VARIABLE: str(os.getpid())},
            bufsize=0,
        )
        os.close(child_end)
        order = {
            "nodes": list(map(asdict, nodes)),
            "everyone": [node.name for node in plan.nodes if not node.external],
            "namespace": plan.namespace,
            "remap": plan.remap,
            "pulse": plan.keep_running,
        }
        self._send(json.dumps(order))

    def fileno(self) -> int:
        return self._status

    def start_spinning(self, wait_for_everyone: bool = True) -> None:
        self._send("go" if wait_for_everyone else "now")
        self._heard_at = time.monotonic()

    def read_status(self) -> bool:
        """Whether the process goes on. Raises if it ended badly."""
        lines = os.read(self._status, 1 << 16).splitlines()
        self._heard_at = time.monotonic()
        for status in map(json.loads, lines):
            if "error" in status:
                raise HostFailed(status["error"], status["node"], status["bad_setting"])
            self.ready = True
            self._finished |= "finished" in status
        if not lines and (code := self.process.wait()):
            how = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"failed with exit code {code}"
            raise HostFailed(f"{', '.join(self.names)} {how}" + self._consequence)
        return bool(lines) and not self._finished

    def _limit(self, nodes: Sequence[PlannedNode]) -> None:
        limits = {node.name: node.limits for node in nodes if node.limits and node.name in self.names}
        if limits != self._limits:
            self._limits = limits
            self._send(json.dumps(limits))

    def _discard(self) -> None:
        self.process.kill()
        self.process.wait()
        assert self.process.stdin
        self.process.stdin.close()
        os.close(self._status)

    def _send(self, line: str) -> None:
        assert self.process.stdin
        with suppress(BrokenPipeError):  # `read_status` will say why
            self.process.stdin.write(line.encode() + b"\n")


def external_command(plan: Plan, node: PlannedNode) -> list[str]:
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
