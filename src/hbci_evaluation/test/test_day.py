"""One day in the chair. `hbci bench day` is its long form, and times it."""

from contextlib import ExitStack

import pytest

from hbci_evaluation.benchmarks._day.browser import chromium, open_browser
from hbci_evaluation.benchmarks._day.day import TOP_SPEED, Day
from hbci_evaluation.benchmarks._day.lifeline import longest_union

pytest.importorskip("playwright.sync_api", reason="needs Playwright: ./hbci setup test")


def test_overlapping_outages_count_as_one():
    assert longest_union([(5, 9), (0, 2), (8, 12), (6, 7)]) == 7 and longest_union([]) == 0


@pytest.mark.skipif(not chromium(), reason="needs Chromium: sudo apt install chromium")
@pytest.mark.slow
def test_a_rider_gets_through_a_day_by_their_signals_alone(graph):
    with ExitStack() as cleanup:
        # A patient timeout, since two browsers on a small machine can starve the decoders.
        day = Day(graph, cleanup.enter_context(open_browser()), cleanup, "fusion.decoder_timeout:=2")
        day.boot()
        day.set_up_rider()
        day.morning_check()
        day.break_process("guard")  # the rider's top speed must outlast it
        day.drive()
        day.work_the_home()
        day.reload_page()
        day.lose_headset()
        day.call()
        day.rest(1.0)
        log = day.log()
    assert 0 < day.fastest <= TOP_SPEED + 0.01
    for entry in (
        "Morning check: ready",
        "The chair stopped",
        "No signal from the headset",
        "Call for help",
        "Answered",
    ):
        assert entry in log
    assert day.errors == []
