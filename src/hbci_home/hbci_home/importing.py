"""Making a home file from the entities of a Home Assistant."""

import asyncio
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import yaml

from hbci_core.errors import HbciError, unknown
from hbci_home.bridges.home_assistant import KIND_OF_DOMAIN
from hbci_home.bridges.home_assistant_api import Client, Connection
from hbci_home.bridges.settings import HomeAssistantSettings
from hbci_home.devices import KINDS, in_words
from hbci_home.home import BACK, CALL_CARER, MORE, TOP, VERSION

_WAYS_IN = ("door", "garage", "gate")
_SOUNDS_RISKY = re.compile(r"heat|radiator|boiler|oven|stove|kettle|\block|\bdoor\b|\bgate\b|garage", re.IGNORECASE)
_PATIENCE = 60.0


@dataclass(frozen=True)
class Entity:
    id: str
    name: str
    area: str
    risky: bool

    @property
    def kind(self) -> str:
        return KIND_OF_DOMAIN[self.id.partition(".")[0]]


def fetch_entities(settings: HomeAssistantSettings) -> list[Entity]:
    async def fetch(connection: Connection) -> list[Entity]:
        lists = ("get_states", *(f"config/{registry}_registry/list" for registry in ("area", "device", "entity")))
        return read_entities(*[await connection.ask(name, _PATIENCE) for name in lists])

    client = Client(settings)
    try:
        return list(asyncio.run(client.run(fetch)))
    except HbciError as error:
        raise HbciError(f"{client.name} {error}") from None


def read_entities(states: Any, areas: Any, devices: Any, registry: Any) -> list[Entity]:
    """Those that a rider can work, less hidden ones and the switches that only configure a device."""
    area_names = {area["area_id"]: area["name"] for area in areas}
    device_areas = {device["id"]: device.get("area_id") for device in devices}
    entries = {entry["entity_id"]: entry for entry in registry}
    attributes = {state["entity_id"]: state["attributes"] for state in states}
    entities = []
    for entity_id in sorted(attributes):
        entry = entries.get(entity_id, {})
        if entity_id.partition(".")[0] in KIND_OF_DOMAIN and not (
            entry.get("hidden_by") or entry.get("entity_category")
        ):
            area = area_names.get(entry.get("area_id") or device_areas.get(entry.get("device_id")), "")
            name = attributes[entity_id].get("friendly_name") or in_words(entity_id.partition(".")[2])
            entities.append(Entity(entity_id, str(name), area, _is_risky(entity_id, attributes)))
    return entities


def home_file(entities: Sequence[Entity], areas: Sequence[str] = ()) -> str:
    """With `areas`, only what is in those."""
    known = list(dict.fromkeys(entity.area for entity in entities if entity.area))
    for area in areas:
        if area.lower() not in map(str.lower, known):
            raise unknown("area", area, known)
    chosen = [entity for entity in entities if not areas or entity.area.lower() in map(str.lower, areas)]
    if not chosen:
        raise HbciError(f"Home Assistant has no entity in any of: {', '.join(KIND_OF_DOMAIN)}")
    reserved = [TOP, MORE, BACK, CALL_CARER]
    taken = {("", in_words(name)) for name in known} | {(area, name) for area in ("", *known) for name in reserved}
    devices: dict[str, dict[str, object]] = {}
    for entity in sorted(chosen, key=lambda entity: (not entity.area, entity.area, list(KINDS).index(entity.kind))):
        name = in_words(entity.name.removeprefix(f"{entity.area} "))
        if (entity.area, name) in taken:
            name = f"{name} ({entity.id})"
        taken.add((entity.area, name))
        room = f"{entity.area} (room)" if in_words(entity.area) in reserved else entity.area
        fields = {"kind": entity.kind, "name": name, "room": room, "confirm": entity.risky}
        fields |= {"bridge": "home_assistant", "address": entity.id}
        devices[entity.id.replace(".", "-")] = {key: value for key, value in fields.items() if value}
    content = {"version": VERSION, "devices": devices}
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_flow_style=None, width=1000)


def _is_risky(entity_id: str, attributes: Mapping[str, Mapping[str, Any]], within: tuple[str, ...] = ()) -> bool:
    """A scene or group is as risky as its members, and a scene that does not list them counts as risky."""
    own, domain = attributes.get(entity_id, {}), entity_id.partition(".")[0]
    members = own.get("entity_id")
    if domain not in KIND_OF_DOMAIN or KINDS[KIND_OF_DOMAIN[domain]].risky or own.get("device_class") in _WAYS_IN:
        return True
    if domain != "light" and _SOUNDS_RISKY.search(f"{in_words(entity_id)} {own.get('friendly_name', '')}"):
        return True
    if not isinstance(members, list):
        return domain == "scene"
    return any(_is_risky(member, attributes, (*within, entity_id)) for member in members if member not in within)
