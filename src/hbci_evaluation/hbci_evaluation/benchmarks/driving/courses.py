"""The courses of `hbci bench driving`. Each is drawn from a random generator, so a seed fixes it."""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from hbci_core.chair import Chair, Pose
from hbci_core.errors import HbciError
from hbci_sim.contact import touches_world
from hbci_sim.navigator import Navigator, routes_of
from hbci_sim.world import World, world_of_boxes

DOOR_WIDTH = 0.85
_SHORTEST, _LONGEST = 10.0, 30.0


@dataclass(frozen=True)
class Course:
    name: str
    world: World
    start: Pose
    goal: tuple[float, float]


def length_of(route: list[complex]) -> float:
    return float(np.abs(np.diff(route)).sum())


def route_on_map(name: str, world: World, random: np.random.Generator) -> Course:
    """Two open spots, joined by 10 to 30 m of floor as wide as a door. The chair starts facing any way."""
    routes = routes_of(world)
    spots = routes.points[routes.clearance > 0.7]
    for _ in range(500 if len(spots) else 0):
        goal = complex(random.choice(spots))
        navigator = Navigator(world, (goal.real, goal.imag))
        for start in random.choice(spots[np.abs(spots - goal) < _LONGEST], 20):
            pose = Pose(float(start.real), float(start.imag), random.uniform(-math.pi, math.pi))
            route = navigator.route(start, _LONGEST + 1)
            if _SHORTEST <= length_of(route) <= _LONGEST and not touches_world(world, _ROOMY, pose):
                return Course(name, world, pose, (goal.real, goal.imag))
    raise HbciError(f"the map {name} has no route of {_SHORTEST:g} to {_LONGEST:g} m that is wide enough for the chair")


_ROOMY = Chair(length=1.3, width=0.86, rear=0.45)
_SNUG = Chair(length=1.2, width=0.76, rear=0.4)
_WITH_A_METRE_AHEAD = Chair(length=2.1)


def _has_room_ahead(course: Course) -> bool:
    return not touches_world(course.world, _WITH_A_METRE_AHEAD, course.start)


def _way_in(course: Course) -> list[Pose]:
    """The poses, 3 cm apart, of the longest arc of up to 1.5 m by which the chair can have driven to its start."""
    ways = []
    for curvature in (0.0, 0.6, -0.6, 1.2, -1.2):
        way = [course.start]
        while len(way) <= 50 and not touches_world(course.world, _SNUG, pose := way[-1].moved(-0.03, 0.03 * curvature)):
            way.append(pose)
        ways.append(way)
    return max(ways, key=len)[::-1]


@lru_cache(maxsize=1)
def _barn_grids(folder: Path) -> np.ndarray:
    with np.load(folder / "barn_grids.npz") as file:
        return np.asarray(file["grids"], bool)


def barn_course(folder: Path, number: int) -> Course:
    """A BARN world at twice its size, each cylinder as the square round it, with open floor added up to the goal."""
    grids = _barn_grids(folder)
    grid = np.pad(grids[number % len(grids)], ((0, 30), (0, 0)))
    world = World(grid.repeat(3, axis=0).repeat(3, axis=1), 0.1, (-9.0, 0.0))
    return Course("barn", world, Pose(-4.5, 6.0, math.pi / 2), (-4.5, 26.0))


@lru_cache(maxsize=1)
def _two_rooms() -> World:
    door = (0.0, -DOOR_WIDTH / 2, 0.15, DOOR_WIDTH / 2)
    return world_of_boxes([(-5.0, -3.0, 0.0, 3.0), door, (0.15, -3.0, 5.0, 3.0)], [], resolution=0.025)


def door_course(random: np.random.Generator) -> Course:
    """The axle starts 1.5 to 2.5 m before the door, up to 0.5 m and 30° off its axis."""
    start = Pose(-random.uniform(1.5, 2.5), random.uniform(-0.5, 0.5), math.radians(random.uniform(-30, 30)))
    return Course("door", _two_rooms(), start, (1.6, 0.0))


@lru_cache(maxsize=1)
def _hall() -> World:
    """So large that nobody has to come out of a wall, yet the side walls are within a laser's range."""
    return world_of_boxes([(-4.0, -8.0, 40.0, 8.0)], [], resolution=0.1)


def hall_course() -> Course:
    return Course("hall", _hall(), Pose(2.0, 0.0, 0.0), (14.0, 0.0))


@dataclass
class Walker:
    """Keeps a straight course, and takes no notice of the chair."""

    position: complex
    velocity: complex
    radius: float = 0.25

    @classmethod
    def aimed_at(cls, pose: Pose, speed: float, random: np.random.Generator) -> "Walker":
        """From 4 m to one side, timed to cross anywhere from the chair's axle to 1 m ahead of its footrest."""
        course = cmath.rect(random.uniform(0.5, 1.5), pose.yaw + random.choice([-1, 1]) * random.uniform(1.0, 2.3))
        seconds = 4.0 / abs(course)
        meeting = pose.to_parent(complex(speed * seconds + random.uniform(0.0, 1.75)))
        return cls(meeting - course * seconds, course)
