"""Running a system under `ros2 launch`: it starts the supervisor of `hbci run`, so both give the same processes."""

import inspect
import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from hbci_bringup.systems.description import load_system
from hbci_bringup.systems.plan import _PYTHON_MODULE
from hbci_core.errors import HbciError
from launch import LaunchContext, LaunchDescription

_FROM_CONFIG = "(default)"
_OF_LAUNCH = ("launch-prefix", "launch-prefix-filter")


def launch_description(system: str) -> LaunchDescription:
    # The real default is applied later, because a config file may replace it.
    arguments = load_system(system).arguments
    declarations = [
        DeclareLaunchArgument(
            name, default_value=_FROM_CONFIG, description=f"{argument.help} (default: {argument.default or 'none'})"
        )
        for name, argument in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_actions, args=[system, list(arguments)])])


def _actions(context: LaunchContext, system: str, declared: list[str]) -> list[Any]:
    settings = context.launch_configurations
    for name in declared:
        if settings[name] == _FROM_CONFIG:  # or a launch file included after ours would take it for its own argument
            del settings[name]
    passed = _passed_names(context)
    scratch = TemporaryDirectory()
    request = {
        "system": system,
        "given": {name: settings[name] for name in (declared if passed is None else passed) if name in settings},
        "namespace": settings.get("ros_namespace", ""),
        "remaps": settings.get("ros_remaps", []),
        "parameters": settings.get("global_params", []),
        "keep_running_flag": str(Path(scratch.name, "keep_running")),  # only the plan knows: a config may set it
    }
    return [_supervisor(request, scratch)]


def _passed_names(context: LaunchContext) -> list[str] | None:
    """The arguments of the include that brought us in; `ros2 launch` makes one too. None if there was no include.

    launch keeps every file's arguments in one table, and its context does not say which action is being visited.
    """
    frame = inspect.currentframe()
    while frame and not isinstance(frame.f_locals.get("entity"), IncludeLaunchDescription):
        frame = frame.f_back
    if frame is None:
        return None
    pairs = frame.f_locals["entity"].launch_arguments
    names = [perform_substitutions(context, normalize_to_list_of_substitutions(name)) for name, _ in pairs]
    return [name for name in names if name not in _OF_LAUNCH]


def _supervisor(request: dict[str, Any], scratch: "TemporaryDirectory[str]") -> ExecuteProcess:
    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        if event.returncode < 0 and not context.is_shutdown and Path(request["keep_running_flag"]).exists():
            return [_supervisor(request, scratch)]
        scratch.cleanup()
        if context.is_shutdown:
            return []
        if event.returncode:
            raise HbciError(f"hbci ended with exit code {event.returncode}, so everything was stopped")
        return [Shutdown(reason="hbci has finished")]

    return ExecuteProcess(
        cmd=[*_PYTHON_MODULE, "hbci_bringup.systems._launched", request["system"]],
        name="hbci",
        additional_env={"HBCI_LAUNCH_REQUEST": json.dumps(request), "PYTHONUNBUFFERED": "1"},
        sigterm_timeout="8",  # longer than the supervisor waits for its own children
        output="screen",
        on_exit=on_exit,
    )
