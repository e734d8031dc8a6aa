"""Tasks in furnished homes, in the MuJoCo simulator, with a depth camera and two corner lasers."""

import argparse
from collections.abc import Iterator

BY_DEFAULT = False  # it needs MuJoCo
# Each task's share of --runs. Those with lasers alone come on top.
SHARES = {
    "trip": 0.16,
    "door": 0.16,
    "ramp-up": 0.06,
    "ramp-down": 0.06,
    "dock": 0.12,
    "lift": 0.02,
    "aim": 0.42,
    "trip-lasers": 0.24,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tasks", nargs="+", choices=SHARES, default=list(SHARES), help="those of the part `physics`")


def rows(options: argparse.Namespace) -> Iterator[dict[str, object]]:
    from hbci_evaluation.benchmarks.driving._suite_physics.tables import measure

    return measure(options, {task: max(round(options.runs * SHARES[task]), 1) for task in options.tasks})
