"""Running the tasks, and their table and picture."""

import argparse
import math
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hbci_core._hazards import Hazard
from hbci_core.errors import require
from hbci_evaluation.benchmarks.driving._suite_physics.tasks import Result, Trial

_COLOURS = {
    Hazard.OBSTACLE: "black",
    Hazard.OVERHANG: "darkorchid",
    Hazard.DROP: "red",
    Hazard.UNSEEN_FLOOR: "royalblue",
}
_PICTURED = {"aim": 3, "dock": 3}  # rides of a task in the picture; of the others, the first


class _Score(NamedTuple):
    done: bool
    left: bool
    touched: bool
    fell: bool
    commands: int
    seconds: float


def measure(options: argparse.Namespace, counts: dict[str, int]) -> Iterator[dict[str, object]]:
    """The tasks take turns, so a long run that is interrupted still reports on each."""
    scores: dict[str, list[_Score]] = {task: [] for task in counts}
    pictured: dict[str, Result] = {}
    order = sorted((number / count, number, task) for task, count in counts.items() for number in range(count))
    try:
        for index, (_, number, task) in enumerate(order):
            result = Trial(options, task, number).run()
            ride, body = result.ride, result.ride.body
            score = _Score(result.done, result.left, bool(body.contacts), body.fallen, ride.commands, ride.seconds)
            scores[task].append(score)
            progress = f"{describe(result)} ({ride.commands} commands, {ride.seconds:.0f} s)"
            print(f"physics {index + 1} of {len(order)}: {task} {number} {progress}", file=sys.stderr, flush=True)
            if number < _PICTURED.get(task, 1):
                pictured[f"{task} {number} {result.variant}"] = result
    except KeyboardInterrupt:
        if not pictured:
            raise
    yield from (_row(task, some) for task, some in scores.items() if some)
    try:
        save_picture(sorted(pictured.items()), options.out / "driving_physics.png")
    except OSError as error:  # the figures took long to get, and must still be printed
        print(f"cannot write to {options.out}: {error.strerror}", file=sys.stderr)


def _row(task: str, scores: list[_Score]) -> dict[str, object]:
    done = [score for score in scores if score.done]
    return {
        "case": task,
        "runs": len(scores),
        "done %": round(100 * len(done) / len(scores), 1),
        "in 120 s %": round(100 * sum(score.seconds <= 120 for score in done) / len(scores), 1),
        "with contact": sum(score.touched for score in scores),
        "falls": sum(score.fell for score in scores),
        "median commands": statistics.median(score.commands for score in scores),
        "median seconds": round(statistics.median(score.seconds for score in scores)),
        "left again": f"{sum(score.left for score in done)} of {len(done)}" if task == "dock" else "",
    }


def describe(result: Result) -> str:
    body = result.ride.body
    events = {
        "not done": not result.done,
        f"gap {result.gap:.2f} m": not math.isnan(result.gap),
        "did not leave": not result.left,
        f"touched the {body.touched}": body.contacts,
        "fell": body.fallen,
    }
    return " ".join([result.variant, ", ".join(event for event, happened in events.items() if happened)]).strip()


def save_picture(results: list[tuple[str, Result]], file: Path) -> None:
    """Each ride's path on its home's plan, with what the chair remembered at the end."""
    columns = min(len(results), 4)
    lines = -(-len(results) // columns)
    figure = require("matplotlib.figure", "the picture", "matplotlib").Figure(
        (3.2 * columns, 3.0 * lines), layout="tight"
    )
    for index, (title, result) in enumerate(results):
        axes, ride, world = figure.add_subplot(lines, columns, index + 1), result.ride, result.ride.home.world
        (left, bottom), (high, wide) = world.origin, np.multiply(world.blocked.shape, world.resolution)
        axes.imshow(world.blocked, "Greys", vmax=4, origin="lower", extent=(left, left + wide, bottom, bottom + high))
        path, end = np.array([pose.position for pose in ride.path]), ride.body.pose
        for hazard, points in ride.watch.hazards(ride.watch.track.pose_at(ride.now + 0.1)).items():
            points = end.to_parent(points)
            axes.plot(points.real, points.imag, ".", markersize=1.2, color=_COLOURS[hazard])
        axes.plot(path.real, path.imag, color="seagreen")
        for pose, filled in ((ride.path[0], False), (end, True)):
            corners = pose.to_parent(ride.chair.corners)
            axes.fill(corners.real, corners.imag, fill=filled, color="seagreen", alpha=0.6)
        middle = complex(path.real.min() + path.real.max(), path.imag.min() + path.imag.max()) / 2
        half = max(np.ptp(path.real), np.ptp(path.imag)) / 2 + 1.6
        axes.set(xlim=(middle.real - half, middle.real + half), ylim=(middle.imag - half, middle.imag + half))
        axes.set(title=title, xticks=[], yticks=[])
    file.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(file, dpi=80)
    print(f"paths: {file}", file=sys.stderr)
