"""`hbci decode pupil`: the pupil's centre in each picture."""

import argparse
import json
import math
import sys
from pathlib import Path

from hbci_core.errors import HbciError, one_line
from hbci_core.pictures import read_grey
from hbci_decoders.pupil.methods import make_detector
from hbci_decoders.pupil.shapes import Pupil


def run(arguments: argparse.Namespace) -> int:
    """A picture that cannot be read is named and skipped, and makes the exit code 1."""
    if arguments.set:
        raise HbciError("--set does not apply to pupil, which has no settings")
    failed = False
    for file in arguments.files:
        detect = make_detector(arguments.method or "default")
        try:
            pupil = detect(read_grey(Path(file)))
        except HbciError as error:
            print(f"hbci: {one_line(error)}", file=sys.stderr)
            failed = True
        else:
            print(json.dumps({"file": file, **_fields(pupil)}) if arguments.json else f"{file}  {_words(pupil)}")
    return int(failed)


def _fields(pupil: Pupil | None) -> dict[str, object]:
    if pupil is None:
        return {"x": None, "y": None, "confidence": 0.0, "axes": None, "angle": None}
    return {
        "x": round(pupil.x, 2),
        "y": round(pupil.y, 2),
        "confidence": round(pupil.confidence, 3),
        "axes": [round(2 * pupil.major, 2), round(2 * pupil.minor, 2)],
        "angle": round(math.degrees(pupil.angle) % 180, 1),
    }


def _words(pupil: Pupil | None) -> str:
    return f"x {pupil.x:.1f}  y {pupil.y:.1f}  ({pupil.confidence:.2f})" if pupil else "no pupil"
