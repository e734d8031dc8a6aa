"""Where a workspace keeps its files, and the environment in which it runs."""

import hashlib
import os
import sys
from dataclasses import dataclass
from pathlib import Path

from hbci_bootstrap.machine import sourced_ros

PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"


@dataclass(frozen=True)
class Workspace:
    sources: Path  # holds the packages that colcon builds
    home: Path  # holds everything that set-up makes
    prefix: Path  # the Python environment
    requirements: Path | None  # None when pip installed us, and our dependencies with us
    ros: Path | None  # the user's own ROS; None when the wheels are used

    @classmethod
    def locate(cls) -> "Workspace":
        package = Path(__file__).resolve().parent
        ros = sourced_ros()
        flavour = f"{'ros-' + _short_hash(ros) if ros else 'wheels'}-{PYTHON}"
        chosen = os.environ.get("HBCI_HOME")
        if (package / "src").is_dir():
            cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hbci"
            home = Path(chosen or cache).absolute() / f"{flavour}-{_short_hash(package)}"
            return cls(package / "src", home, Path(sys.prefix), None, ros)
        checkout = package.parent
        home = Path(chosen or checkout / ".hbci").absolute() / flavour
        return cls(checkout / "src", home, home / "venv", checkout / "requirements", ros)

    @property
    def python(self) -> Path:
        return self.prefix / "bin/python" if self.requirements else Path(sys.executable)

    @property
    def site_packages(self) -> Path:
        return self.prefix / "lib" / PYTHON / "site-packages"

    def base_environment(self) -> dict[str, str]:
        """ROS and the libraries, without our own packages: what colcon builds in."""
        env = dict(os.environ)
        env.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        if env.pop("PYTHONDONTWRITEBYTECODE", None):
            # With no cache each start would compile SciPy again; this one leaves the sources clean.
            env.setdefault("PYTHONPYCACHEPREFIX", str(self.home / "bytecode"))
        _prepend(env, "PATH", self.prefix / "bin")
        if self.ros is None:
            env.update(ROS_VERSION="2", ROS_PYTHON_VERSION="3", ROS_DISTRO="jazzy", HBCI_WHEELS_PREFIX=str(self.prefix))
            _prepend(env, "AMENT_PREFIX_PATH", self.prefix)
            _prepend(env, "CMAKE_PREFIX_PATH", self.prefix)
            # The wheels would restart every Python to set this path, and in no fixed order.
            _prepend(env, "LD_LIBRARY_PATH", self.prefix / "lib", *sorted(self.site_packages.glob("ros_*.libs")))
            env["_ROS_WHEELS_BOOTSTRAP_COMPLETE"] = "1"
        return env

    def environment(self) -> dict[str, str]:
        """What sourcing `install/setup.sh` would give, without the time that takes."""
        env = self.base_environment()
        install = self.home / "install"
        _prepend(env, "PATH", install / "bin")
        _prepend(env, "AMENT_PREFIX_PATH", install)
        _prepend(env, "CMAKE_PREFIX_PATH", install)
        _prepend(env, "LD_LIBRARY_PATH", install / "lib")
        linked = [self.home / "build" / setup.parent.name for setup in sorted(self.sources.glob("*/setup.py"))]
        _prepend(env, "PYTHONPATH", *linked, *sorted(install.glob("lib/python*/*-packages")))
        return env


def _prepend(env: dict[str, str], name: str, *paths: Path) -> None:
    entries = [*map(str, paths), *env.get(name, "").split(os.pathsep)]
    env[name] = os.pathsep.join(dict.fromkeys(filter(None, entries)))


def _short_hash(path: Path) -> str:
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:8]
