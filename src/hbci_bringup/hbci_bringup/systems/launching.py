"""Running a plan under `ros2 launch`: one process a node."""

import sys
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown, TimerAction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from hbci_bringup.systems.arguments import split_assignments
from hbci_bringup.systems.description import load_system
from hbci_bringup.systems.plan import ONE_BLAS_THREAD, Plan, PlannedNode, make_plan
from hbci_core.errors import HbciError
from launch import LaunchContext, LaunchDescription

_FROM_CONFIG = "(default)"


def launch_description(system: str) -> LaunchDescription:
    # The real default is applied later, because a config file may replace it.
    declarations = [
        DeclareLaunchArgument(
            name, default_value=_FROM_CONFIG, description=f"{argument.help} (default: {argument.default or 'none'})"
        )
        for name, argument in load_system(system).arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_actions, args=[system])])


def _actions(context: LaunchContext, system: str) -> list[Any]:
    given = {name: context.launch_configurations[name] for name in load_system(system).arguments}
    for name, value in given.items():
        if value == _FROM_CONFIG:  # or a launch file included after ours would take it for its own argument
            del context.launch_configurations[name]
    # A launch file that includes ours has arguments of its own, which are not ours to refuse.
    if any(Path(word).name == f"{system}.launch.py" for word in sys.argv) and "hbci" in " ".join(sys.argv):
        given |= split_assignments([word for word in context.argv if ":=" in word])
    plan = make_plan(system, {name: value for name, value in given.items() if value != _FROM_CONFIG})
    actions = [_node(plan, node) for node in plan.nodes]
    if plan.duration:
        actions.append(TimerAction(period=plan.duration, actions=[Shutdown(reason="the duration is over")]))
    return actions


def _node(plan: Plan, node: PlannedNode) -> Node:
    def end_everything(event: Any, context: LaunchContext) -> list[Any]:
        if context.is_shutdown or node.external:
            return []
        if event.returncode:
            raise HbciError(f"{node.name} ended with exit code {event.returncode}, so everything was stopped")
        return [Shutdown(reason=f"{node.name} has finished")]

    # Typed, or launch would read a file called `1e3` or `no` as YAML.
    parameters = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in node.parameters.items()
    }
    return Node(
        package=node.package,
        executable=node.executable,
        name=node.name,
        namespace=plan.namespace or None,
        parameters=[parameters] if parameters else None,
        remappings=list(plan.remap.items()),
        arguments=list(node.command_line),
        additional_env=ONE_BLAS_THREAD,
        output="screen",
        on_exit=end_everything,
    )
