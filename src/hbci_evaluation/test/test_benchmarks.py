"""The short forms of the benchmarks. Times are theirs to report; only behaviour is asserted here."""

import json
import subprocess
import sys

import pytest


def bench(*arguments):
    command = [sys.executable, "-m", "hbci_bringup", "bench", *arguments, "--short", "--json"]
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.mark.parametrize(
    ("suite", "faults"), [pytest.param("nodes", 7, marks=pytest.mark.slow), ("clock", 2), ("link", 1), ("soak", 1)]
)
def test_the_chair_stops_and_stays_stopped_under_faults(suite, faults):
    outcomes = bench("faults", suite)
    if outcomes and outcomes[0]["safe"] is None:
        pytest.skip(outcomes[0]["detail"])
    assert [outcome for outcome in outcomes if not outcome["safe"]] == []
    assert len(outcomes) == faults


def test_ten_times_the_load_loses_no_sample():
    pytest.importorskip("edfio")
    figures = bench("speed", "scaling")
    assert figures[-1]["unit"] == "steps"
    assert figures[-1]["ours"] == figures[-1]["baseline"] > 0
