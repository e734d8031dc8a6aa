"""Say what a recording holds.

It reads EDF, BDF, GDF, FIF, BrainVision, XDF, OpenSignals HDF5, rosbag2, OpenBCI GUI text, and BrainFlow, Muse and
plain CSV.
"""

import argparse
import json
from collections import Counter
from pathlib import Path
from typing import Any

from hbci_bringup.decoding import warn
from hbci_core.recording import Recording
from hbci_drivers.electrodes import IMPLAUSIBLE, judge_recording
from hbci_drivers.files import add_file_options, file_options, read_file
from hbci_drivers.files.columns import BIOSIGNALS
from hbci_drivers.files.contents import Contents

_SCALE_SECONDS = 10.0
_MOST_LABELS_SHOWN = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each file")
    add_file_options(parser)


def run(arguments: argparse.Namespace) -> int:
    for path in arguments.files:
        contents = read_file(path, file_options(arguments))
        _check_scale(contents)
        for warning in contents.warnings:
            warn(f"{path}: {warning}")
        print(json.dumps(_facts(path, contents)) if arguments.json else _table(path, contents))
    return 0


def _check_scale(contents: Contents) -> None:
    for signal in contents.streams.keys() & BIOSIGNALS:
        verdicts = judge_recording(contents.streams[signal].excerpt(0, _SCALE_SECONDS), signal)
        if doubtful := [verdict for verdict in verdicts if verdict.verdict == IMPLAUSIBLE]:
            contents.warn(f"its {signal.upper()}, at {doubtful[0].rms * 1e6:.4g} µV rms, is {doubtful[0].advice}")


def _facts(path: Path, contents: Contents) -> dict[str, Any]:
    """The top level describes the biosignals that share the first one's rate; `streams` has each on its own."""
    biosignals = [contents.streams[signal] for signal in BIOSIGNALS if signal in contents.streams]
    main = _stream_facts(next(iter(biosignals or contents.streams.values())))
    same_rate = [stream.spec for stream in biosignals if stream.spec.sample_rate == main["sample_rate"]]
    return {
        **main,
        "channels": [name for spec in same_rate for name in spec.channels],
        "file": str(path),
        "format": contents.format,
        "streams": {signal: _stream_facts(stream) for signal, stream in contents.streams.items()},
        "events": Counter(event.label for event in contents.events),
        "decisions": Counter(event.label for event in contents.decisions),
        "ignored": contents.ignored,
        "warnings": contents.warnings,
    }


def _stream_facts(stream: Recording) -> dict[str, Any]:
    return {"sample_rate": stream.spec.sample_rate, "channels": stream.spec.channels, "duration": stream.duration}


def _table(path: Path, contents: Contents) -> str:
    rows = {"file": str(path), "format": contents.format}
    for signal, stream in contents.streams.items():
        rows[signal] = f"{stream.duration:.2f} s at {stream.spec.sample_rate:g} Hz: {', '.join(stream.spec.channels)}"
    for title, events in (("events", contents.events), ("decisions", contents.decisions)):
        counts = Counter(event.label for event in events)
        shown = [f"{label[:40]} ({count})" for label, count in counts.most_common(_MOST_LABELS_SHOWN)]
        rows[title] = ", ".join(shown + [f"and {len(counts) - len(shown)} more"] * (len(counts) > len(shown)))
    rows["not used"] = ", ".join(contents.ignored)
    lines = (f"{title:<10} {text}" for title, text in rows.items() if text)
    return "\n".join("".join(letter if letter.isprintable() else " " for letter in line) for line in lines)
