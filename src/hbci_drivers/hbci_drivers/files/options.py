"""What a user may have to tell us about a file that does not say it."""

import argparse
from dataclasses import dataclass
from typing import Literal

from hbci_core.settings import Settings, setting
from hbci_drivers.files.contents import MAX_SAMPLE_RATE


@dataclass(frozen=True)
class FileOptions(Settings):
    sample_rate: float = setting(0.0, "Hz, for a table; 0 takes it from the file", least=0, most=MAX_SAMPLE_RATE)
    unit: Literal["auto", "v", "mv", "uv", "nv"] = setting("auto", "the unit of a table's numbers")


def add_file_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sample-rate", metavar="HZ", default=0, help="for a table that does not state its rate")
    parser.add_argument("--unit", default="auto", help="V, mV, uV or nV, for a table that does not state its unit")


def file_options(arguments: argparse.Namespace) -> FileOptions:
    return FileOptions(arguments.sample_rate, arguments.unit.replace("µ", "u"))
