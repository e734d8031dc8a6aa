"""Resolving a system, its arguments and a user's config into the nodes to start."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from string import Template
from typing import Any

from hbci_bringup.systems import user_config
from hbci_bringup.systems._overrides import Overrides
from hbci_bringup.systems._parameter_files import Entry
from hbci_bringup.systems._values import argument_values
from hbci_bringup.systems.arguments import checked
from hbci_bringup.systems.description import NodeEntry, load_system
from hbci_core._riders import TOP_SPEED, Rider, current_rider
from hbci_core.errors import HbciError
from hbci_core.settings import flatten
from hbci_home.secrets import refuse_written_secrets

# Threads cost more than they save on matrices this small, and would crowd the guard out.
ONE_BLAS_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PYTHON_MODULE = (sys.executable, *["-P"] * (sys.version_info >= (3, 11)), "-m")  # -P: not from the current folder
_BOUND_BY_THE_RIDER = ("hbci_wheelchair/guard", "hbci_wheelchair/shared_control")
_LOADS_THE_PROFILE = ("hbci_decoders", "hbci_fusion")


@dataclass(frozen=True)
class PlannedNode:
    name: str
    package: str
    executable: str
    process: str
    parameters: dict[str, Any]
    external: bool
    command_line: tuple[str, ...]
    # Ceilings on live parameters, set before the node spins. They change without a restart.
    limits: dict[str, float] = field(default_factory=dict, compare=False)
    revision: str = ""  # of the files that it reads at the start, so that a new calibration makes it differ


@dataclass(frozen=True)
class Plan:
    nodes: tuple[PlannedNode, ...]
    namespace: str
    remap: dict[str, str]
    duration: float | None
    keep_running: bool = False
    has_riders_settings: bool = False


def make_plan(system: str, given: Mapping[str, str], inherited: Sequence[Entry] = (), within: str = "") -> Plan:
    """`given` holds arguments and, as `node.parameter`, single parameters that win over everything else.

    `inherited` holds the parameters that a parent launch file sets for all its nodes, ours or not, and `within`
    is the namespace that it has pushed.
    """
    description = load_system(system)
    config_file = checked("config", description.arguments["config"], given.get("config", ""), Path.cwd())
    config, in_config = user_config._read(Path(config_file)) if config_file else (user_config.UserConfig(), [])
    refuse_written_secrets({**given, **config.arguments, **{f"{one[0]}.{one[1]}": one[2] for one in in_config}})
    source = given.get("source") or ",".join(config.arguments.get("source", ["sim"]))
    rider = current_rider(simulated=source == "sim" and "source" in description.arguments)
    values = argument_values(description, given, config, Path(config_file).parent, rider.arguments)
    if within and not values["namespace"].startswith("/"):
        values["namespace"] = f"{within.rstrip('/')}/{values['namespace']}".rstrip("/")

    entries = description.nodes | config.nodes
    candidates = [found for name, entry in entries.items() for found in _instances(name, entry, values)]
    names = {name for name, _, _ in candidates}
    overrides = Overrides(entries, names, values["namespace"], inherited, in_config, given)
    overrides.refuse_strays(set(config.nodes))
    for defaults in description.shared:
        if defaults.applies(values):
            overrides.add_defaults({key: _fill(value, values) for key, value in flatten(defaults.parameters).items()})
    running = [one for one in candidates if not one[1].when_set or any(map(overrides.is_set, one[1].when_set))]
    facts = {
        "system": system,
        "given_profile": values.get("profile", "") if "profile" in {*given, *config.arguments} else "",
        "nodes": ",".join(name for name, entry, _ in running if not entry.external),
        "given": ",".join(dict.fromkeys([*given, *config.arguments, *overrides.keys()])),
    }
    nodes = [_plan_node(name, entry, scope | facts, overrides, rider) for name, entry, scope in running]
    overrides.refuse_unused_wildcards()
    duration = float(values["duration"]) if values["duration"] else None
    keep_running = values["keep_running"] == "true"
    return Plan(tuple(nodes), values["namespace"], config.remap, duration, keep_running, bool(rider.settings))


def _instances(
    name: str, entry: NodeEntry, values: Mapping[str, str]
) -> Iterator[tuple[str, NodeEntry, dict[str, str]]]:
    """Each node that the entry starts, with the values that its conditions and parameters see."""
    if not all(entry.run.partition("/")):
        raise HbciError(f"the node '{name}' needs `run: package/executable`")
    for node in filter(None, values["decoders"].split(",")) if entry.for_each_decoder else [name]:
        scope = {**values, "decoder": node, "role": "switch" if node == values.get("switch") else "command"}
        if entry.applies(scope):
            yield node, entry, scope


def _plan_node(
    name: str, entry: NodeEntry, scope: Mapping[str, str], overrides: Overrides, rider: Rider
) -> PlannedNode:
    described: dict[str, Any] = {"use_sim_time": True} if scope["use_sim_time"] == "true" else {}
    arguments = {key: key for key in described}  # the argument for which a parameter stands
    for variant in (entry, *entry.variants):
        for key, written in flatten(variant.parameters).items() if variant.applies(scope) else ():
            if (value := _fill(written, scope)) != "":
                described[key], arguments[key] = value, written[1:] if str(written).startswith("$") else ""
    for key, value in rider.parameters.items():
        # The papers' methods have no sensitivity.
        if key.startswith(f"{name}.") and not (key.endswith(".sensitivity") and described.get("method") == "reference"):
            described[key.partition(".")[2]] = value
        elif key.partition(".")[0] in entry.shares:
            described[key] = value
    parameters = overrides.lay_over(name, entry, described, arguments)
    package, _, executable = entry.run.partition("/")
    return PlannedNode(
        name,
        package,
        executable,
        entry.kept_process if entry.kept_process and scope["keep_running"] == "true" else entry.process,
        {key: _as_parameter(f"{name}.{key}", value) for key, value in parameters.items()},
        entry.external,
        tuple(_fill(word, scope) for word in entry.command_line),
        {TOP_SPEED: rider.top_speed} if entry.run in _BOUND_BY_THE_RIDER else {},
        _revision(str(parameters.get("profile", ""))) if package in _LOADS_THE_PROFILE else "",
    )


def _revision(file: str) -> str:
    with suppress(OSError):
        if file:
            status = Path(file).stat()
            return f"{status.st_ino} {status.st_size} {status.st_mtime_ns}"
    return ""


def _fill(value: Any, values: Mapping[str, str]) -> Any:
    if isinstance(value, list):
        return [_fill(item, values) for item in value]
    return Template(value).safe_substitute(values) if isinstance(value, str) else value


def _as_parameter(name: str, value: Any) -> Any:
    """ROS lists hold one type and cannot be empty. Settings take their numbers from text as well."""
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, (bool, int, float, str)) for item in items):
        raise HbciError(f"{name} must be a value or a flat list of values, not {value!r}")
    if isinstance(value, list) and len({type(item) for item in value}) != 1:
        return [str(item) for item in value] or ""
    return value
