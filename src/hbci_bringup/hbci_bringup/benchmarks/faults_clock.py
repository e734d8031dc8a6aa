"""Jumps of the wall clock, as the system's own processes see it through libfaketime."""

import os
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from hbci_bringup.benchmarks.faults_rig import Outcome, Rig, open_hall
from hbci_core.ros.harness import private_graph
from hbci_core.textfiles import write_atomically


def run(short: bool) -> Iterator[Outcome]:
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    if library is None:
        yield Outcome("wall clock jumps", None, "needs libfaketime: sudo apt install faketime")
        return
    with open_hall() as hall, private_graph() as graph:
        offset = hall.with_name("offset")
        write_atomically(offset, "+0\n")
        faked = {
            "LD_PRELOAD": str(library),
            "FAKETIME_TIMESTAMP_FILE": str(offset),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        }
        with patch.dict(os.environ, faked):
            graph.hbci("run", "wheelchair", f"map:={hall}")
        rig = Rig(graph)
        for name, jump in (("an hour on", "+3600"), ("two hours back", "-3600"))[short:]:
            # A command has been given and withdrawn, so a jump back finds one that it could revive.
            rig.set_off()
            rig.switch_off()
            rig.switch_on()
            write_atomically(offset, jump + "\n")
            still = rig.stays_still(5.0)
            yield Outcome(f"wall clock jumps {name}", still, "no motion" if still else "the chair moved")
        rig.set_off()
        yield Outcome("a command after the jumps", rig.moving, "the chair follows it")
