"""Resolving a system, its arguments and a user's config into the nodes to start."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any

from hbci_bringup.paths import config_dir
from hbci_bringup.systems.arguments import checked
from hbci_bringup.systems.description import Description, NodeEntry, load_system, system_names
from hbci_bringup.systems.user_config import RESERVED, UserConfig, load_user_config
from hbci_core.errors import HbciError, unknown
from hbci_core.settings import flatten
from hbci_fusion.scheme import NO_SWITCH, load_scheme
from hbci_home.secrets import refuse_written_secrets

# Threads cost more than they save on matrices this small, and would crowd the guard out.
ONE_BLAS_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class PlannedNode:
    name: str
    package: str
    executable: str
    process: str
    parameters: dict[str, Any]
    external: bool
    command_line: tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    nodes: tuple[PlannedNode, ...]
    namespace: str
    remap: dict[str, str]
    duration: float | None


def make_plan(system: str, given: Mapping[str, str]) -> Plan:
    """`given` holds arguments and, as `node.parameter`, single parameters that win over everything else."""
    description = load_system(system)
    config_file = checked("config", description.arguments["config"], given.get("config", ""), Path.cwd())
    config = load_user_config(Path(config_file)) if config_file else UserConfig()
    refuse_written_secrets({**given, **config.arguments, **config.parameters})
    values = _argument_values(description, given, config, Path(config_file).parent)
    values |= _scheme_facts(values) | {"config_dir": str(config_dir())}
    _refuse_conflicts(description, given, values)
    overrides = config.parameters | {name: value for name, value in given.items() if "." in name}

    entries = description.nodes | config.nodes
    nodes = [node for name, entry in entries.items() for node in _plan_entry(name, entry, values, overrides)]
    _refuse_unknown_sections(overrides, {node.name for node in nodes} | set(config.nodes))
    reached = {node.name for node in nodes} | {section for entry in entries.values() for section in entry.shares}
    for name in given:
        if "." in name and name.partition(".")[0] not in reached:
            raise HbciError(
                f"{name}:= would do nothing, since {name.partition('.')[0]} does not run with these arguments"
            )
    duration = float(values["duration"]) if values["duration"] else None
    return Plan(tuple(nodes), values["namespace"], config.remap, duration)


def _argument_values(
    description: Description, given: Mapping[str, str], config: UserConfig, config_folder: Path
) -> dict[str, str]:
    for name in given:
        if name not in description.arguments and "." not in name:
            raise unknown("argument", name, description.arguments)
    for name in config.arguments:
        # One config may serve several systems.
        if name not in description.arguments and not any(name in other.arguments for other in _every_system()):
            raise unknown("argument in the config", name, description.arguments)
    values = {}
    for name, argument in description.arguments.items():
        if name not in given and name in config.arguments:
            values[name] = checked(name, argument, ",".join(config.arguments[name]), config_folder)
        else:
            values[name] = checked(name, argument, given.get(name, argument.default), Path.cwd())
    return values


def _refuse_conflicts(description: Description, given: Mapping[str, str], values: Mapping[str, str]) -> None:
    for name, argument in description.arguments.items():
        if not values[name]:
            continue
        for other, allowed in argument.only_with.items() if name in given else ():
            if values[other] not in allowed:
                usual = f"needs {other}:={' or '.join(allowed)}, and {other} is '{values[other]}'"
                raise HbciError(f"{name}:= {argument.because or usual}")
        for other, refused in argument.never_with.items():
            if values.get(other) in refused:
                raise HbciError(f"{name}:= {argument.because or f'does not go with {other}:={values[other]}'}")


def _scheme_facts(values: Mapping[str, str]) -> dict[str, str]:
    """What follows from the scheme of modes, for parts to use like arguments."""
    if not values.get("scheme"):
        return {}
    scheme = load_scheme(Path(values["scheme"]))
    switch = values["switch"] or scheme.default_switch
    scheme.check_switch(switch)
    decoders = dict.fromkeys([*scheme.decoders, *([switch] if switch != NO_SWITCH else [])])
    return {"switch": switch, "decoders": ",".join(decoders), "has_home_mode": str(scheme.has_home_mode).lower()}


def _plan_entry(
    name: str, entry: NodeEntry, values: Mapping[str, str], overrides: Mapping[str, Any]
) -> Iterator[PlannedNode]:
    package, _, executable = entry.run.partition("/")
    if not (package and executable):
        raise HbciError(f"the node '{name}' needs `run: package/executable`")
    for node in values["decoders"].split(",") if entry.for_each_decoder else [name]:
        role = "switch" if node == values.get("switch") else "command"
        scope = {**values, "decoder": node, "role": role}
        if not entry.applies(scope):
            continue
        parameters: dict[str, Any] = {"use_sim_time": True} if values["use_sim_time"] == "true" else {}
        for variant in (entry, *entry.variants):
            if variant.applies(scope):
                filled = {key: _fill(value, scope) for key, value in flatten(variant.parameters).items()}
                parameters |= {key: value for key, value in filled.items() if value != ""}
        parameters |= {key: value for key, value in overrides.items() if key.partition(".")[0] in entry.shares}
        parameters |= {key.partition(".")[2]: value for key, value in overrides.items() if key.startswith(f"{node}.")}
        yield PlannedNode(
            node,
            package,
            executable,
            entry.process,
            {key: _as_parameter(f"{node}.{key}", value) for key, value in parameters.items()},
            entry.external,
            tuple(_fill(word, scope) for word in entry.command_line),
        )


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


def _refuse_unknown_sections(overrides: Mapping[str, Any], running: set[str]) -> None:
    """A section may be for a node that only runs with other arguments, but not for one that does not exist."""
    if all("." in key and key.partition(".")[0] in running for key in overrides):
        return
    from hbci_decoders.registry import DECODERS

    entries = [(name, entry) for system in _every_system() for name, entry in system.nodes.items()]
    known = running | {section for _, entry in entries for section in entry.shares} | set(DECODERS.names())
    known |= {name for name, entry in entries if not entry.for_each_decoder}
    for key in overrides:
        section, _, parameter = key.partition(".")
        if section not in known:
            raise unknown("config key", section, [*RESERVED, *sorted(known)])
        if not parameter:
            raise HbciError(f"the config key '{section}' must hold settings; arguments go under `arguments:`")


def _every_system() -> list[Description]:
    return [load_system(name) for name in system_names()]
