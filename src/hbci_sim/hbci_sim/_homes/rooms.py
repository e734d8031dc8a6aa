"""The furniture of each kind of room. Sizes are in metres, and those of ordinary furniture."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hbci_core.chair import Pose, wrap
from hbci_sim._homes.home import Dock, Home
from hbci_sim._homes.solids import Solid, Span

SLAB = 0.3  # the thickness of a floor
RAMP_GRADIENT = 1 / 12
_RAMP_FOOT, _RAMP_LENGTH = 3.0, 3.0
_WITH_RAILS, _RAIL, _RAIL_HEIGHT = 1 / 3, 0.04, 0.9
_EDGE = 0.1  # the width of an open edge on the plan
_LOW_SIDE = 0.6  # of the ramp's side, from its foot, is under 5 cm high
_AWAY, _ACROSS = math.pi / 2, 0.0  # headings in a room: away from the hall, and away from the door's side


@dataclass
class Room:
    """In a room's own frame, u runs along the hall from the corner nearest the door, and v away from the hall."""

    home: Home
    random: np.random.Generator
    corner: complex
    u_sign: int
    v_sign: int
    width: float
    depth: float

    def spot(self, u: float, v: float) -> complex:
        return self.corner + complex(self.u_sign * u, self.v_sign * v)

    def pose(self, u: float, v: float, heading: float) -> Pose:
        spot = self.spot(u, v)
        return Pose(spot.real, spot.imag, math.atan2(self.v_sign * math.sin(heading), self.u_sign * math.cos(heading)))

    def between(self, low: float, high: float) -> float:
        return round(self.random.uniform(low, high) * 20) / 20

    def solid(self, name: str, u: Span, v: Span, z: Span, floor: bool = False) -> Solid:
        first, last = self.spot(u[0], v[0]), self.spot(u[1], v[1])
        return Solid.between(name, (first.real, last.real), (first.imag, last.imag), z, floor)

    def add(self, name: str, u: Span, v: Span, z: Span, floor: bool = False, mapped: bool = True) -> None:
        self.place(self.solid(name, u, v, z, floor), mapped)

    def place(self, solid: Solid, mapped: bool = True) -> None:
        self.home.solids.append(solid)
        if mapped:
            self.home.mapped.append(solid)

    def lay_floor(self, depth: float) -> None:
        self.add("floor", (0, self.width), (0, depth), (-SLAB, 0), floor=True)

    def on_legs(self, name: str, u: Span, v: Span, z: Span, inset: float, mapped: bool = True) -> None:
        self.add(name, u, v, z, mapped=mapped)
        for leg_u in (u[0] + inset, u[1] - inset - 0.05):
            for leg_v in (v[0] + inset, v[1] - inset - 0.05):
                self.add(name, (leg_u, leg_u + 0.05), (leg_v, leg_v + 0.05), (0, z[0]), mapped=mapped)

    def table(self, name: str, u: Span, v: Span, mapped: bool = True) -> None:
        """On four legs or on a pedestal, with a top from 2 to 8 cm thick."""
        top = self.random.uniform(0.70, 0.78)
        z = top - self.random.uniform(0.02, 0.08), top
        if self.random.random() < 0.6:
            self.on_legs(name, u, v, z, self.between(0.05, 0.15), mapped)
        else:
            mid_u, mid_v = sum(u) / 2, sum(v) / 2
            self.add(name, u, v, z, mapped=mapped)
            self.add(name, (mid_u - 0.06, mid_u + 0.06), (mid_v - 0.06, mid_v + 0.06), (0, z[0]), mapped=mapped)

    def clutter(self, u: float, v: float) -> None:
        """A box at any angle, which stood by the hall's wall when the map was made."""
        spot, height = self.spot(u, v), self.random.uniform(0.1, 0.6)
        box = Solid("box", (spot.real, spot.imag, height / 2), (0.2, 0.15, height / 2), self.random.uniform(0, math.pi))
        before = self.spot(self.width - 0.3, 0.2)
        self.home.solids.append(box)
        self.home.mapped.append(replace(box, centre=(before.real, before.imag, height / 2), yaw=0.0))

    def dock_ahead(self, name: str, u: float, edge: float) -> None:
        approach = self.pose(u, edge - self.between(1.4, 1.8), _AWAY + self.random.uniform(-0.25, 0.25))
        self.home.docks.append(Dock(name, "ahead", approach))

    def dock_beside(self, name: str, edge: float, v: float) -> None:
        approach = self.pose(edge - self.between(0.6, 0.8), v, _AWAY + self.random.uniform(-0.15, 0.15))
        self.home.docks.append(Dock(name, "right" if self.u_sign == self.v_sign else "left", approach))


def bedroom(room: Room) -> None:
    width, depth = room.width, room.depth
    room.lay_floor(depth)
    edge, underside = width - room.between(0.9, 1.4), room.between(0.25, 0.35)
    room.on_legs("bed", (edge, width), (depth - 2.05, depth), (underside, underside + 0.25), room.between(0.1, 0.25))
    room.add("wardrobe", (0, room.between(0.8, 1.2)), (depth - 0.6, depth), (0, 2.0))
    room.dock_beside("bed", edge, depth - 2.7)
    room.home.aims["bed"] = room.pose(edge - 2.0, depth - 1.2, _ACROSS)


def bathroom(room: Room) -> None:
    width, depth = room.width, room.depth
    room.lay_floor(depth)
    edge = width - room.between(0.8, 1.0)
    room.add("toilet", (edge, edge + 0.4), (depth - 0.7, depth), (0.25, 0.45))
    room.add("toilet", (edge + 0.1, edge + 0.3), (depth - 0.55, depth), (0, 0.25))
    room.add("toilet", (edge, edge + 0.4), (depth - 0.2, depth), (0.45, 0.85))
    basin = room.between(0.6, 1.0)
    room.add("basin", (basin, basin + 0.6), (depth - 0.5, depth), (0.7, 0.85))
    room.add("bath", (width - 0.75, width), (0, 1.7), (0, 0.55))
    room.dock_beside("toilet", edge, depth - 2.0)
    room.home.aims["basin"] = room.pose(basin + 0.3, depth - 2.6, _AWAY)


def kitchen(room: Room) -> None:
    width, depth = room.width, room.depth
    room.lay_floor(depth)
    room.add("counter", (0, width), (depth - 0.5, depth), (0, 0.1))  # the plinth
    room.add("counter", (0, width), (depth - 0.55, depth), (0.1, 0.86))
    room.add("counter", (0, width), (depth - 0.6, depth), (0.86, 0.9))
    near = room.between(0.5, 1.0)
    room.table("kitchen_table", (width - 0.9, width - 0.1), (near, near + 1.2))
    room.clutter(2.5, 0.7)
    room.dock_ahead("counter", room.between(1.2, 2.2), depth - 0.6)


def living_room(room: Room) -> None:
    width, depth = room.width, room.depth
    room.lay_floor(depth)
    left, edge = room.between(0.5, 1.0), depth - room.between(0.9, 1.1)
    room.table("table", (left, left + 1.4), (edge, edge + 0.8), mapped=False)
    room.home.mapped.append(room.solid("table", (left + 0.5, left + 1.9), (depth - 0.8, depth), (0, 0.75)))
    room.add("rug", (0.8, 2.8), (1.0, 2.6), (0, room.random.uniform(0.008, 0.015)), floor=True)
    room.add("sofa", (width - 0.85, width), (0.9, 2.9), (0, 0.45))
    room.add("sofa", (width - 0.25, width), (0.9, 2.9), (0.45, 0.85))
    # Someone sits on the sofa with a foot stretched out, below any laser.
    v, toe = room.between(1.5, 2.2), width - 1.3
    for u, z in (((toe, toe + 0.28), (0, room.random.uniform(0.07, 0.1))), ((toe + 0.25, toe + 0.37), (0, 0.55))):
        room.add("foot", u, (v - 0.05, v + 0.05), z, mapped=False)
    room.add("person", (toe + 0.3, width - 0.25), (v - 0.1, v + 0.3), (0.45, 0.6), mapped=False)
    room.add("person", (width - 0.5, width - 0.25), (v - 0.12, v + 0.32), (0.6, 1.3), mapped=False)
    room.dock_ahead("table", left + 0.7, edge)
    room.home.aims["table"] = room.pose(left + 0.7, edge - 2.2, _AWAY)
    room.home.aims["foot"] = room.pose(toe - 2.0, v, _ACROSS)


def study(room: Room) -> None:
    """Its far end lies one step down."""
    width, depth = room.width, room.depth
    edge, step = depth - 0.9, room.random.uniform(0.07, 0.18)
    room.lay_floor(edge)
    room.add("step", (0, width), (edge, depth), (-SLAB - step, -step), floor=True)
    room.home.drops.append(room.solid("step", (0, width), (edge, depth), (-step, 0)))
    height = room.random.uniform(0.95, 1.25)
    room.add("shelf", (width - 0.4, width), (1.6, 2.8), (height, height + 0.03))
    room.on_legs("coffee_table", (width - 1.1, width - 0.1), (0.5, 1.1), (0.36, 0.4), 0.1)
    room.clutter(2.4, 0.6)
    room.home.aims["step"] = room.pose(1.6, edge - 2.3, _AWAY)
    room.home.aims["shelf"] = room.pose(width - 2.6, 2.2, _ACROSS)


def terrace(room: Room) -> None:
    """A ramp leads up to a deck with an open edge. Every third has handrails; the rest have open sides."""
    width, depth = room.width, room.depth
    room.lay_floor(depth)
    middle, half = room.between(1.6, 2.0), room.between(0.55, 0.7)
    top, rise, slope = _RAMP_FOOT + _RAMP_LENGTH, _RAMP_LENGTH * RAMP_GRADIENT, math.atan(RAMP_GRADIENT)
    surface = room.pose(middle, _RAMP_FOOT + _RAMP_LENGTH / 2, _AWAY)
    centre = room.spot(middle, _RAMP_FOOT + _RAMP_LENGTH / 2 + SLAB / 2 * math.sin(slope))
    ramp = Solid(
        "ramp",
        (centre.real, centre.imag, (rise - SLAB * math.cos(slope)) / 2),
        (math.hypot(_RAMP_LENGTH, rise) / 2, half, SLAB / 2),
        surface.yaw,
        slope,
        floor=True,
    )
    room.place(ramp, mapped=False)
    room.add("deck", (0, width), (top, depth), (0, rise), floor=True)
    for side, wall in ((middle - half, 0.0), (middle + half, width)):
        outwards = side + math.copysign(_EDGE, wall - side)
        room.home.drops.append(room.solid("ramp_side", (side, outwards), (_RAMP_FOOT + _LOW_SIDE, top), (0, rise)))
        room.home.drops.append(room.solid("deck_edge", (side, wall), (top - _EDGE, top), (0, rise)))
    if room.random.random() < _WITH_RAILS:
        for side in (1, -1):
            _add_rail(room, middle + side * (half + _RAIL / 2), top)
    above = room.pose(middle, top + 1.3, _AWAY)
    room.home.ramp = room.pose(middle, _RAMP_FOOT - 1.3, _AWAY), above._replace(yaw=wrap(above.yaw + math.pi))
    room.home.aims["ramp_side"] = room.pose(middle + half, _RAMP_FOOT - 1.2, _AWAY)
    room.home.aims["deck_edge"] = room.pose(width - 0.7, top + 1.9, -_AWAY)


def _add_rail(room: Room, u: float, top: float) -> None:
    x, y, yaw = room.pose(u, top - _RAMP_LENGTH / 2, _AWAY)
    centre, half = (x, y, _RAIL_HEIGHT + _RAMP_LENGTH / 2 * RAMP_GRADIENT), (_RAMP_LENGTH / 2, _RAIL / 2, _RAIL / 2)
    room.place(Solid("handrail", centre, half, yaw, math.atan(RAMP_GRADIENT)))
    for v in np.linspace(_RAMP_FOOT, top - _RAIL, 3).tolist():
        height = _RAIL_HEIGHT + (v - _RAMP_FOOT) * RAMP_GRADIENT
        room.add("handrail", (u - _RAIL / 2, u + _RAIL / 2), (v, v + _RAIL), (0, height))


FURNISHERS: tuple[Callable[[Room], None], ...] = (bedroom, bathroom, kitchen, living_room, study, terrace)
