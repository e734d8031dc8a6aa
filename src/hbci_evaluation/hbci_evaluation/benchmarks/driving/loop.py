"""One run of `hbci bench driving`: the nodes' own shared control and guard, on a simulated clock."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from hbci_core.chair import STILL, Pose, Velocity, wrap
from hbci_evaluation.benchmarks.driving._rigs import Rig, SimSensors
from hbci_evaluation.benchmarks.driving.courses import Course, Walker, length_of
from hbci_evaluation.benchmarks.driving.riders import Rider
from hbci_sim.chair import Motors, SimChair
from hbci_sim.contact import nearest_on_chair
from hbci_sim.navigator import Navigator
from hbci_wheelchair.perception._parking import Parking
from hbci_wheelchair.perception.surroundings import Surroundings
from hbci_wheelchair.planning.shared_control import PERIOD, Assistance, SharedControl
from hbci_wheelchair.safety.authority import Request
from hbci_wheelchair.safety.guard import Decision, Guard

PATIENCE = 240.0  # seconds without getting nearer, after which a rider gives up
_FROZEN_SECONDS, _FROZEN_DISTANCE, _FROZEN_ANGLE = 45.0, 0.1, 0.15
_STANDING_TICKS = 6
_TOWARDS = 0.02  # m/s at which the chair counts as moving towards someone


@dataclass
class Outcome:
    arrived: bool = False
    contacts: int = 0
    commands: int = 0
    seconds: float = 0.0
    crossings: int = 0
    walked_into: int = 0  # people who met the chair while it was not moving towards them
    path: list[Pose] = field(default_factory=list)
    frozen: bool = False  # for 45 s, no command moved the chair


class Ride:
    """The guard decides only once in shared control's period, which is on the harsh side.

    Without a `rig`, the chair has one good laser at its axle, with this `noise`, and true odometry.
    """

    def __init__(
        self,
        course: Course,
        assistance: Assistance,
        random: np.random.Generator,
        noise: float = 0.01,
        rig: Rig | None = None,
    ) -> None:
        rig = rig or Rig(model=replace(Rig().model, noise=noise))
        self._sensors = SimSensors(rig, course.world, course.start, random)
        self._chair, self._random = self._sensors.chair, random
        self.body = SimChair(course.world, self._chair, Motors(), course.start)
        self.laser = next(iter(self._sensors.lasers.casters.values()))
        self._surroundings = Surroundings(self._chair)
        self._control = SharedControl(self._chair, assistance)
        self._guard = Guard(self._chair, self._surroundings)
        self._now = self._intent_stamp = 0.0
        self._walkers: list[Walker] = []
        self._decision = Decision()
        self.outcome = Outcome()

    def _park(self, way_in: list[Pose]) -> None:
        """A carer has driven the chair along these poses to its start. Then it was switched off, and on again."""
        before = Surroundings(self._chair)
        for last, pose in pairwise([way_in[0], *way_in, *[way_in[-1]] * _STANDING_TICKS]):
            self._now += PERIOD
            speed = Velocity(last.to_local(pose.position).real, wrap(pose.yaw - last.yaw)).scaled(1 / PERIOD)
            self._sensors.feed(before, self._now, pose, speed)
        self._surroundings._recall(Parking.from_mapping(before._parking(self._now).to_mapping()))
        for _ in range(_STANDING_TICKS):
            self._now += PERIOD
            self._sensors.feed(self._surroundings, self._now, way_in[-1], STILL)

    def run(self, rider: Rider, seconds: float, navigator: Navigator | None = None, people: bool = False) -> Outcome:
        outcome, body = self.outcome, self.body
        gives_up, moved_at, moved_to = _Patience(navigator), 0.0, body.pose
        for tick in range(round(seconds / PERIOD)):
            outcome.seconds = tick * PERIOD
            command = rider.command(outcome.seconds, body.pose, body.velocity)
            outcome.commands += command is not None
            # While nothing moves, only the rider's clock needs to run.
            if command or people or self._control.active or body.velocity != STILL:
                self.step(command)
                outcome.path.append(body.pose)
            if people:
                self._walk(tick)
            outcome.arrived = bool(navigator and navigator.arrived(body.pose))
            shift, turn = abs(body.pose.position - moved_to.position), abs(wrap(body.pose.yaw - moved_to.yaw))
            if shift > _FROZEN_DISTANCE or turn > _FROZEN_ANGLE:
                moved_at, moved_to = outcome.seconds, body.pose
            outcome.frozen = bool(navigator) and outcome.seconds - moved_at > _FROZEN_SECONDS
            if outcome.arrived or outcome.frozen or (tick % 50 == 0 and gives_up(outcome.seconds, body.pose)):
                break
        outcome.contacts += body.contacts
        return outcome

    def ram(self, seconds: float) -> Outcome:
        """Sends the guard full speed on one random arc after another, with no shared control to steer clear."""
        arc, random = STILL, self._random
        for _ in range(round(seconds / PERIOD)):
            if arc == STILL or random.random() < (0.3 if self.body.velocity == STILL else 0.03):
                arc = Velocity(
                    float(random.choice([1.0, 1.0, 0.2, 0.0, -1.0])), random.normal() * random.choice([0.1, 1])
                )
            self.step("goto", arc)
            self.outcome.path.append(self.body.pose)
        self.outcome.contacts, self.outcome.seconds = self.body.contacts, seconds
        return self.outcome

    def step(self, command: str | None, request: Velocity | None = None) -> None:
        """A `request` goes to the guard in place of shared control's, as Nav2's would."""
        now = self._now = self._now + PERIOD
        body, guard = self.body, self._guard
        people = [(walker.position, walker.radius) for walker in self._walkers]
        self._sensors.feed(self._surroundings, now, body.pose, body.velocity, people)
        guard.authority.on_mode(now, driving_enabled=True)
        if command:
            self._intent_stamp = now
            guard.on_intent(now, command, now)
        if self._surroundings.fault(now):
            self._control.cancel()
        elif command and request is None:
            self._control.command(now, self._surroundings.view(now), command)
        if request is None and self._control.active:
            request = self._control.step(now, self._surroundings.view(now))
        if request is not None:
            guard.authority.on_request(Request(request, now, self._intent_stamp))
        self._decision = guard.decide(now)
        body.command(self._decision.velocity)
        body.advance(PERIOD)

    def _walk(self, tick: int) -> None:
        body, outcome = self.body, self.outcome
        if tick % 60 == 30:
            self._walkers = [*self._walkers[-1:], Walker.aimed_at(body.pose, body.velocity.linear, self._random)]
            outcome.crossings += 1
        for walker in list(self._walkers):
            walker.position += walker.velocity * PERIOD
            spot, gap = nearest_on_chair(self._chair, body.pose, walker.position)
            if abs(gap) < walker.radius:
                motion = body.velocity.linear + 1j * body.velocity.angular * spot
                if (motion * gap.conjugate()).real > _TOWARDS * abs(gap):
                    outcome.contacts += 1
                else:
                    outcome.walked_into += 1
                self._walkers.remove(walker)


class _Patience:
    def __init__(self, navigator: Navigator | None) -> None:
        self._navigator, self._nearest, self._since = navigator, math.inf, 0.0

    def __call__(self, now: float, pose: Pose) -> bool:
        if not self._navigator:
            return False
        remaining = length_of(self._navigator.route(pose.position))
        if remaining < self._nearest - 0.3:
            self._nearest, self._since = remaining, now
        return now - self._since > PATIENCE
