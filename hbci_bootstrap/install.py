"""Installing the Python environment: ROS 2 from wheels, or only the libraries beside a sourced ROS."""

import shutil
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from hbci_bootstrap.machine import check_build_tools, check_wheels_supported
from hbci_bootstrap.steps import SetupError, Stamp, run_step
from hbci_bootstrap.workspace import Workspace


class Installation:
    """The base environment plus the optional groups, each a file in `requirements/`."""

    def __init__(self, workspace: Workspace, requirements: Path, extras: Sequence[str]) -> None:
        self._workspace = workspace
        base = ["build", "runtime"] if workspace.ros else ["ros", "build", "runtime"]
        groups = {"base": base} | {extra: [extra] for extra in extras}
        self._files = {name: [requirements / f"{file}.txt" for file in files] for name, files in groups.items()}
        # A virtual environment does not survive a move, so its place is one of its inputs.
        self._venv = Stamp(workspace.home, "venv", str(workspace.prefix))
        self._stamps = {
            name: Stamp(workspace.home, f"pip-{name}", "".join(file.read_text() for file in files))
            for name, files in self._files.items()
        }

    @property
    def current(self) -> bool:
        return self._intact and all(stamp.current for stamp in self._stamps.values())

    @property
    def _intact(self) -> bool:
        half_installed = any(self._workspace.home.glob("pip-*.running"))
        return self._venv.current and self._workspace.python.exists() and not half_installed

    def update(self) -> None:
        workspace = self._workspace
        if not self._intact:
            self._create_venv()
        for name, stamp in self._stamps.items():
            if stamp.current:
                continue
            wanted = [word for file in self._files[name] for word in ("-r", file)]
            what = f"the {name} packages" if name != "base" else "libraries" if workspace.ros else "ROS 2 and libraries"
            with stamp.working():
                run_step(
                    f"installing {what}",
                    [workspace.python, "-m", "pip", "install", "--no-compile", *wanted, *self._kept_numpy()],
                    workspace.home / "pip.log",
                    workspace.base_environment(),
                )

    def _create_venv(self) -> None:
        workspace = self._workspace
        if workspace.ros is None:
            check_wheels_supported()
        check_build_tools()
        shutil.rmtree(workspace.home, ignore_errors=True)
        workspace.home.mkdir(parents=True)
        # The base interpreter, because ours may belong to the environment just removed.
        python = getattr(sys, "_base_executable", sys.executable)
        with self._venv.working():
            try:
                run_step(
                    f"first use: making a Python environment in {workspace.home}",
                    [python, "-m", "venv", workspace.prefix],
                    workspace.home / "venv.log",
                    workspace.base_environment(),
                )
            except SetupError as error:
                raise SetupError(f"{error}; on Debian or Ubuntu: sudo apt install python3-venv") from None
            if workspace.ros:
                inherited = [path for path in sys.path if path.endswith(("site-packages", "dist-packages"))]
                (workspace.site_packages / "sourced_ros.pth").write_text("\n".join(inherited) + "\n")

    def _kept_numpy(self) -> list[str]:
        """A sourced ROS was compiled against its own NumPy, so pip must not replace that."""
        if self._workspace.ros is None:
            return []
        try:
            return [f"numpy=={metadata.version('numpy')}"]
        except metadata.PackageNotFoundError:
            return []
