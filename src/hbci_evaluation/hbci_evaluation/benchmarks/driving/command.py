"""Drive a simulated chair through maps, doors and crowds, faster than real time, beside a stop-only baseline."""

import argparse
import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from hbci_core.errors import HbciError
from hbci_evaluation.benchmarks.driving import courses
from hbci_evaluation.benchmarks.driving._rigs import AXLE, Rig
from hbci_evaluation.benchmarks.driving._suites import find_suites
from hbci_evaluation.benchmarks.driving.courses import Course
from hbci_evaluation.benchmarks.driving.laser import blocked_shares
from hbci_evaluation.benchmarks.driving.loop import Outcome, Ride
from hbci_evaluation.benchmarks.driving.plots import Pair, save_paths
from hbci_evaluation.benchmarks.driving.riders import CrashRider, Rider, RouteRider
from hbci_evaluation.paths import data_dir
from hbci_sim._lidar import MOUNTS
from hbci_sim.navigator import Navigator
from hbci_sim.world import World, load_world
from hbci_wheelchair.planning.shared_control import Assistance

Row = dict[str, object]
_ROUND = 6  # runs after which the turns of the mounts slip by one: the five maps in HBCI_DATA, and BARN
PARTS = ("routes", "doors", "crash", "people", "laser")


@dataclass(frozen=True)
class Style:
    """A way of helping, and the error of heading that suits a rider who is used to it."""

    name: str
    assistance: Assistance
    tolerance: float


OURS = Style("shared control", Assistance(), 0.5)
BASELINE = Style("stop only", Assistance(help=0.0), 0.42)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--runs", type=int, default=60, help="routes to drive; the other parts scale with it")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=[*PARTS, *find_suites()], help="the parts to run")
    parser.add_argument("--map", nargs="+", metavar="YAML", help="your maps, or `flat`, in place of those in HBCI_DATA")
    parser.add_argument("--delay", type=float, default=3.0, help="seconds that each command takes")
    parser.add_argument("--accuracy", type=float, default=0.7, help="the share of commands that come out as meant")
    parser.add_argument("--noise", type=float, default=0.02, help="the laser's standard deviation in metres")
    parser.add_argument(
        "--mounts",
        nargs="+",
        choices=[*MOUNTS, AXLE],
        default=list(MOUNTS),
        help="where the lasers are; runs take turns",
    )
    parser.add_argument("--baseline", type=int, default=12, help="routes that the stop-only baseline drives too")
    parser.add_argument(
        "--out", type=Path, default=Path("hbci-results"), help="the folder for the picture of the paths"
    )
    parser.add_argument("--json", action="store_true", help="a line of JSON for each row, in place of tables")
    for suite in find_suites().values():
        if hasattr(suite, "add_arguments"):
            suite.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.runs < 1 or arguments.seed < 0 or arguments.baseline < 0:
        raise HbciError("--runs must be at least 1, and --seed and --baseline at least 0")
    if not (0 <= arguments.accuracy <= 1 and 0 <= arguments.delay <= 60 and 0 <= arguments.noise <= 1):
        raise HbciError("--accuracy and --noise must be from 0 to 1, and --delay from 0 to 60")
    bench, suites = Bench(arguments), find_suites()
    for part in arguments.only or [*PARTS, *(name for name, suite in suites.items() if suite.BY_DEFAULT)]:
        if part == "laser" and arguments.map and not arguments.only:
            continue  # someone with their own maps may not have the recordings
        rows = list(suites[part].rows(arguments) if part in suites else getattr(bench, part)())
        print(
            "\n".join(json.dumps({"part": part, **row}) for row in rows) if arguments.json else _table(part, rows),
            flush=True,
        )
    return 0


class Bench:
    """Each part yields the rows of its table. Ride `number` meets the same course whatever the style."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options

    def routes(self) -> Iterator[Row]:
        runs = self._options.runs
        groups: list[dict[str, list[Outcome]]] = [{}, {}, {}, {}]
        pairs: list[Pair] = []
        try:
            for number in _counted("routes", runs):
                course, rig = self._route(number), self._rig(number)
                ours = self._follow(course, OURS, number)
                names = course.name, f"no return: {rig.model.no_return}", f"lasers: {rig.mount}"
                for group, name in zip(groups, names, strict=False):
                    group.setdefault(name, []).append(ours)
                if rig.mount == "footrest":  # it sees nothing beside it, so it must drive ahead before it can turn
                    facing = "open floor" if courses._has_room_ahead(course) else "a wall"
                    start = (
                        "switched on where it was parked" if self._was_parked(number) else f"set down facing {facing}"
                    )
                    groups[-1].setdefault(f"footrest, {start}", []).append(ours)
                if ours.contacts or not ours.arrived:
                    mishap = "contact" if ours.contacts else "frozen" if ours.frozen else "not finished"
                    print(f"routes: run {number}, {rig.mount}: {mishap}", file=sys.stderr, flush=True)
                if number < self._options.baseline:
                    pairs.append((course, ours, self._follow(course, BASELINE, number)))
                else:
                    ours.path.clear()
        except (KeyboardInterrupt, HbciError) as cause:  # a long run that is cut short still reports
            if not groups[0]:
                raise
            print(f"routes: cut short. {cause}", file=sys.stderr)
        for group in groups:
            yield from (_summary(name, outcomes) for name, outcomes in group.items())
        yield _summary("all", [outcome for outcomes in groups[0].values() for outcome in outcomes])
        if not pairs:
            return
        for label, chosen in (
            ("same routes", pairs),
            ("both finished", [p for p in pairs if p[1].arrived and p[2].arrived]),
        ):
            yield _summary(f"{label}: {OURS.name}", [pair[1] for pair in chosen])
            yield _summary(f"{label}: {BASELINE.name}", [pair[2] for pair in chosen])
        self._save(pairs)

    def doors(self) -> Iterator[Row]:
        def forward_only(course: Course, style: Style, number: int) -> Outcome:
            ride = self._ride(course, style, number)
            return ride.run(Rider(self._random(number), 0.0, 1.0), 25.0, Navigator(course.world, course.goal))

        trials: list[tuple[str, Callable[[Course, Style, int], Outcome], Style, int]] = [
            ("forward only", forward_only, OURS, 10),
            ("forward only", forward_only, BASELINE, 50),
            ("erring rider", self._follow, OURS, 20),
            ("erring rider", self._follow, BASELINE, 100),
        ]
        for rider, drive, style, fewer in trials:
            numbers = _counted("doors", max(self._options.runs // fewer, 2))
            outcomes = [drive(courses.door_course(self._random(number, 1)), style, number) for number in numbers]
            yield _summary(f"{rider}: {style.name}", outcomes)

    def crash(self) -> Iterator[Row]:
        """Each run lasts a minute."""

        def aimed(ride: Ride, number: int) -> Outcome:
            return ride.run(CrashRider(ride.laser, self._random(number)), 60.0)

        trials: list[tuple[str, Callable[[Ride, int], Outcome], int]] = [
            ("a rider who aims at things", aimed, 5),
            ("full speed straight into the guard", lambda ride, _: ride.ram(60.0), 20),
        ]
        for name, drive, fewer in trials:
            numbers = _counted("crash", max(self._options.runs // fewer, 3))
            contacts = [drive(self._ride(self._route(number), OURS, number), number).contacts for number in numbers]
            yield {"case": name, "minutes": len(contacts), "contacts": sum(contacts)}

    def people(self) -> Iterator[Row]:
        course = courses.hall_course()
        by_mount: dict[str, list[Outcome]] = {}
        for number in _counted("people", max(self._options.runs // 30, 3)):
            outcome = self._ride(course, OURS, number).run(Rider(self._random(number), 0.0, 1.0), 60.0, people=True)
            by_mount.setdefault(self._rig(number).mount, []).append(outcome)
        for mount, outcomes in by_mount.items():
            yield {
                "case": f"people who walk across without looking: {mount}",
                "crossings": sum(outcome.crossings for outcome in outcomes),
                "contacts": sum(outcome.contacts for outcome in outcomes),
                "walked into the chair": sum(outcome.walked_into for outcome in outcomes),
            }

    def laser(self) -> Iterator[Row]:
        for kind, (blocked, scans) in blocked_shares(data_dir("laser")).items():
            yield {
                "case": kind,
                "scans": scans,
                "forward refused": blocked,
                "%": round(100 * blocked / max(scans, 1), 1),
            }

    @cached_property
    def _worlds(self) -> list[tuple[str, World]]:
        if self._options.map:
            return [(name, load_world(name)) for name in self._options.map]
        return [(path.parent.name, load_world(path)) for path in sorted(data_dir("maps").glob("*/*.yaml"))]

    def _route(self, number: int) -> Course:
        """The maps take turns, with BARN as one of them."""
        random, turn = self._random(number, 1), number % (len(self._worlds) + (not self._options.map))
        if turn == len(self._worlds):
            return courses.barn_course(data_dir("barn"), int(random.integers(1 << 30)))
        return courses.route_on_map(*self._worlds[turn], random)

    def _follow(self, course: Course, style: Style, number: int) -> Outcome:
        options = self._options
        navigator = Navigator(course.world, course.goal, options.delay, style.tolerance)
        rider = RouteRider(navigator, self._random(number), options.delay, options.accuracy)
        ride = self._ride(course, style, number)
        if self._was_parked(number):
            ride._park(courses._way_in(course))
        return ride.run(rider, 900.0, navigator)

    def _was_parked(self, number: int) -> bool:
        """Half of the chairs with a footrest laser were driven to their start. All others have never seen the place."""
        return self._rig(number).mount == "footrest" and self._random(number, 3).random() < 0.5

    def _ride(self, course: Course, style: Style, number: int) -> Ride:
        return Ride(course, style.assistance, self._random(number, 2), rig=self._rig(number))

    def _rig(self, number: int) -> Rig:
        """Mounts and no-return values take turns, out of step with the maps, so that each meets every other."""
        mounts, turn = self._options.mounts, number + number // _ROUND
        return Rig.unkind(mounts[turn % len(mounts)], turn // len(mounts), self._options.noise)

    def _random(self, number: int, purpose: int = 0) -> np.random.Generator:
        return np.random.default_rng([self._options.seed, number, purpose])

    def _save(self, pairs: list[Pair]) -> None:
        file = self._options.out / "driving_paths.png"
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            save_paths(pairs, file)
        except OSError as error:  # the figures took long to get, and must still be printed
            print(f"cannot write {file}: {error.strerror}", file=sys.stderr)
        else:
            print(f"paths: {file}", file=sys.stderr)


def _counted(part: str, count: int) -> Iterator[int]:
    for number in range(count):
        if number % 20 == 0:
            print(f"{part}: {number} of {count}", file=sys.stderr, flush=True)
        yield number


def _summary(name: str, outcomes: list[Outcome]) -> Row:
    """Commands and seconds are means over all the runs, finished or not."""
    count = max(len(outcomes), 1)
    return {
        "case": name,
        "runs": len(outcomes),
        "contacts": sum(outcome.contacts for outcome in outcomes),
        "finished %": round(100 * sum(outcome.arrived for outcome in outcomes) / count, 1),
        "frozen %": round(100 * sum(outcome.frozen for outcome in outcomes) / count, 1),
        "commands": round(sum(outcome.commands for outcome in outcomes) / count, 1),
        "seconds": round(sum(outcome.seconds for outcome in outcomes) / count),
    }


def _table(part: str, rows: list[Row]) -> str:
    lines = [[part, *list(rows[0])[1:]], *([str(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) + "\n" for line in lines
    )
