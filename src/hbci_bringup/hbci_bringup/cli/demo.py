"""A simulated rider switches on, drives through a flat and switches off. Takes the arguments of `run wheelchair`."""

import argparse

from hbci_bringup.cli.run import start
from hbci_bringup.systems.arguments import split_assignments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("assignments", nargs="*", metavar="name:=value")


def run(arguments: argparse.Namespace) -> int:
    return start("wheelchair", {"sim_rider.exit_when_done": "true"} | split_assignments(arguments.assignments))
