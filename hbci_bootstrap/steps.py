"""Running one slow set-up step: progress, a log, and a stamp that lets later starts skip it."""

import fcntl
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path


class SetupError(Exception):
    """Set-up cannot go on; the message names the cause."""


class Stamp:
    """Records the inputs with which a step last finished, and whether it was cut short."""

    def __init__(self, folder: Path, name: str, inputs: str) -> None:
        self._done = folder / f"{name}.done"
        self._running = folder / f"{name}.running"
        self._inputs = inputs

    @property
    def current(self) -> bool:
        return self._done.exists() and self._done.read_text() == self._inputs and not self.interrupted

    @property
    def interrupted(self) -> bool:
        return self._running.exists()

    @contextmanager
    def working(self) -> Iterator[None]:
        self._done.unlink(missing_ok=True)
        self._running.touch()
        try:
            yield
        except SetupError:
            self._running.unlink()  # the tool ended by itself, so what it left is consistent
            raise
        self._done.write_text(self._inputs)
        self._running.unlink()


@contextmanager
def exclusive(lock_file: Path) -> Iterator[None]:
    """Keep two starts from setting up the same folder at once."""
    lock_file.parent.mkdir(parents=True, exist_ok=True)
    with lock_file.open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print("hbci: waiting for another set-up to finish", file=sys.stderr)
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def run_step(title: str, command: Sequence[object], log: Path, env: Mapping[str, str]) -> None:
    """Run `command` with its output in `log`, and a dot on standard error every two seconds."""
    print(f"hbci: {title} ", end="", file=sys.stderr, flush=True)
    started = time.monotonic()
    with log.open("w") as output:
        process = subprocess.Popen(
            [str(word) for word in command],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            env=env,
            cwd=log.parent,
        )
        try:
            while not _ends_within(process, 2.0):
                print(".", end="", file=sys.stderr, flush=True)
        finally:
            process.terminate()
            process.wait()
    print(f" {time.monotonic() - started:.0f} s", file=sys.stderr)
    if process.returncode < 0:
        raise KeyboardInterrupt
    if process.returncode:
        lines = [line.strip() for line in log.read_text(errors="replace").splitlines() if line.strip()]
        cause = next((line for line in lines if "error" in line.lower()), lines[-1] if lines else "no output")
        raise SetupError(f"{title} failed: {cause} (the whole log is {log})")


def _ends_within(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True
