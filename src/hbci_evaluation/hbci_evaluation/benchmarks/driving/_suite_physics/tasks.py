"""The tasks. Ride `number` of each has a home of its own, which `--seed` changes."""

import argparse
import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hbci_core.chair import Pose, Velocity, wrap
from hbci_evaluation.benchmarks.driving._suite_physics.ride import PhysicsRide
from hbci_evaluation.benchmarks.driving.courses import length_of
from hbci_evaluation.benchmarks.driving.riders import Rider, RouteRider
from hbci_sim._homes import Home, generate_home
from hbci_sim._homes.layout import HALL_WIDTH
from hbci_sim.navigator import ARRIVAL_RADIUS, COMMANDS, Navigator
from hbci_wheelchair.planning.shared_control import PERIOD

_TRIP_LENGTH = 15.0
_TASK_SECONDS, _AIM_SECONDS = 300.0, 15.0
_DOCKED_GAP, _DOCKED_ANGLE = 0.10, math.radians(10)
_DOCK_TARGETS, _DOCK_TRIES = ("ahead", "left", "right"), 6
_NOTICING = 1.5  # seconds in which a rider sees that the wrong docking has begun, and stops it
_LEFT_DOCK = 0.25  # metres of gap at which the chair has left again
_IN_LIFT = 0.25  # metres short of its spot in the car at which the chair is in
_AIM_DISTANCE = 2.6  # metres from the start to the spot that the aiming rider makes for


@dataclass(frozen=True)
class Result:
    ride: PhysicsRide
    done: bool
    variant: str = ""
    gap: float = math.nan  # of a docking
    left: bool = True  # it got away from the docking


class AimingRider(Rider):
    """Makes for one spot with a command a second, a quarter of them at random, and never fails."""

    def __init__(self, spot: complex, random: np.random.Generator) -> None:
        super().__init__(random, delay=0.2, accuracy=1.0)
        self._spot = spot

    def choose(self, pose: Pose, velocity: Velocity) -> str | None:
        if self._random.random() < 0.25:
            return str(self._random.choice([*COMMANDS, "back"]))
        bearing = cmath.phase(pose.to_local(self._spot))
        return "forward" if abs(bearing) < 0.6 else "left" if bearing > 0 else "right"


class Trial:
    def __init__(self, options: argparse.Namespace, task: str, number: int) -> None:
        self._options, self._task, self._number = options, task, number
        self._random = np.random.default_rng([options.seed, number, *task.encode()])
        self._seed = int(self._random.integers(1 << 30))

    def run(self) -> Result:
        name, _, variant = self._task.partition("-")
        home = generate_home(self._seed, laser_height=variant == "lasers")
        tasks: dict[str, Callable[[Home], Result]] = {
            "trip": self._trip,
            "door": self._door,
            "ramp": self._ramp,
            "dock": self._dock,
            "lift": self._lift,
            "aim": self._aim,
        }
        return tasks[name](home)

    def _trip(self, home: Home) -> Result:
        """From a room, facing any way, to the room whose route is nearest to 15 m."""
        rooms = [spot for name, spot in home.places.items() if name != "hall"]
        for index in self._random.permutation(len(rooms)):
            routes = Navigator(home.world, goal := rooms[index])
            error, start = min((abs(length_of(routes.route(complex(*spot))) - _TRIP_LENGTH), spot) for spot in rooms)
            if error < 2.0:
                break
        ride = self._ride(home, Pose(*start, self._random.uniform(-math.pi, math.pi)))
        return Result(ride, ride.follow(self._rider(home, goal), _TASK_SECONDS, lambda: routes.arrived(ride.body.pose)))

    def _door(self, home: Home) -> Result:
        """In turn: from along the hall into a room, and from the room out into the hall and along it."""
        door, random = home.doors[self._random.integers(len(home.doors))], self._random
        inwards, place = self._number % 2 == 0, home.places[door.room]
        way = 1 if door.pose.x < home.places["hall"][0] else -1
        along = door.pose.x + way * random.uniform(2.0, 3.0), HALL_WIDTH / 2
        if inwards:
            ride = self._ride(home, self._near(Pose(*along, math.pi if way > 0 else 0.0), 0.08, 0.08))
        else:
            ride = self._ride(home, self._near(Pose(*place, door.pose.yaw + math.pi), 0.3, 0.5))

        def through() -> bool:
            beyond = door.pose.to_local(ride.body.pose.to_parent(ride.chair.corners))
            return bool(((beyond.real if inwards else -beyond.real) > 0.05).all() and np.abs(beyond).min() < 1.5)

        done = ride.follow(self._rider(home, place if inwards else along), _TASK_SECONDS, through)
        return Result(ride, done, "in" if inwards else "out")

    def _ramp(self, home: Home) -> Result:
        start, end = home.ramp if self._task == "ramp-up" else home.ramp[::-1]
        ride = self._ride(home, self._near(start, 0.3, 0.35))
        rider = self._rider(home, (end.x, end.y))
        return Result(
            ride, ride.follow(rider, _TASK_SECONDS, lambda: end.to_local(ride.body.pose.position).real < ARRIVAL_RADIUS)
        )

    def _lift(self, home: Home) -> Result:
        """In, and then out again: the car is too small to turn in."""
        ride, lift = self._ride(home, self._near(Pose(1.5, home.lift.y, math.pi), 0.08, 0.08)), home.lift
        rider = self._rider(home, (lift.x + _IN_LIFT - ARRIVAL_RADIUS, lift.y))
        entered = ride.follow(rider, _TASK_SECONDS, lambda: ride.body.pose.x < lift.x + _IN_LIFT)
        out = entered and ride.follow(
            self._rider(home, home.places["hall"]), _TASK_SECONDS, lambda: ride.body.pose.x > 0.9
        )
        return Result(ride, out)

    def _dock(self, home: Home) -> Result:
        """The rider's choice among the three dockings errs like any command. Then they drive off again."""
        dock = sorted(home.docks, key=lambda one: one.name)[self._number % len(home.docks)]
        ride, random = self._ride(home, dock.approach), self._random
        for _ in range(_DOCK_TRIES):
            ride.seconds += self._options.delay
            if random.random() < self._options.accuracy:
                break
            ride.tick("dock", str(random.choice([other for other in _DOCK_TARGETS if other != dock.target])))
            for _ in range(round(_NOTICING / PERIOD)):
                ride.tick()
            ride.tick("stop")
            self._until_rest(ride)
        ride.tick("dock", dock.target)
        self._until_rest(ride)

        def gap() -> float:
            return home.gap(dock.name, ride.chair, ride.body.pose)

        docked_gap, square = gap(), round(dock.approach.yaw / (math.pi / 2)) * math.pi / 2
        done = docked_gap <= _DOCKED_GAP and abs(wrap(ride.body.pose.yaw - square)) < _DOCKED_ANGLE
        there = ride.body.pose.position

        def away() -> bool:
            return abs(ride.body.pose.position - there) > 0.1 and gap() > _LEFT_DOCK

        left = not done or ride.follow(self._rider(home, home.places["hall"]), _TASK_SECONDS, away)
        return Result(ride, done, dock.name, docked_gap, left)

    def _aim(self, home: Home) -> Result:
        name = sorted(home.aims)[self._number % len(home.aims)]
        ride = self._ride(home, self._near(home.aims[name], 0.08, 0.15))
        rider = AimingRider(home.aims[name].to_parent(complex(_AIM_DISTANCE)), self._random)
        # Straight at it, until the chair itself stops; only then does the rider try every way round.
        ride.tick("forward")
        self._until_rest(ride, 7.0)
        ride.follow(rider, _AIM_SECONDS - ride.seconds, lambda: False)
        return Result(ride, not ride.body.fallen and not ride.body.contacts, name)

    def _ride(self, home: Home, start: Pose) -> PhysicsRide:
        return PhysicsRide(home, start, self._random, camera=not self._task.endswith("lasers"))

    def _rider(self, home: Home, goal: tuple[float, float]) -> Rider:
        delay = self._options.delay
        return RouteRider(Navigator(home.world, goal, delay), self._random, delay, self._options.accuracy)

    def _near(self, pose: Pose, aside: float, turn: float) -> Pose:
        spot = pose.to_parent(1j * self._random.uniform(-aside, aside))
        return Pose(spot.real, spot.imag, wrap(pose.yaw + self._random.uniform(-turn, turn)))

    @staticmethod
    def _until_rest(ride: PhysicsRide, seconds: float = _TASK_SECONDS) -> None:
        for _ in range(round(seconds / PERIOD)):
            if ride.at_rest or ride.body.fallen:
                break
            ride.tick()
