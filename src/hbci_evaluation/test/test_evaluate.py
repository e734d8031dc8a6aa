"""The scoring rules, the `hbci evaluate` command, and the SSVEP decoder on real recordings."""

import json
import math
import sys
import types
from collections import Counter

import numpy as np
import pytest
from scipy import signal

from hbci_bringup.cli import main
from hbci_core.evidence import IDLE, Estimate
from hbci_core.quality import ChannelScreen
from hbci_core.recording import Event, Recording
from hbci_core.signals import SignalSpec
from hbci_decoders.ssvep.decoder import SsvepDecoder, SsvepSettings
from hbci_drivers.files import read_recording
from hbci_evaluation.benchmarks.speed import ssvep_step
from hbci_evaluation.cli import evaluate
from hbci_evaluation.scoring.held_out import forearm_people
from hbci_evaluation.scoring.score import Score
from hbci_evaluation.scoring.sessions import SWITCH_RULES, Rules, Session, cut_trials, total
from hbci_evaluation.scoring.tables import print_table
from hbci_evaluation.studies import fusion
from hbci_evaluation.studies.ssvep import exo_sessions

EXO = ("--frequencies", "13,17,21", "--labels", "1=idle,2=13,3=21,4=17")


def score(events, detections, rules=None, seconds=60):
    """`detections` maps a time to the label that is detected for one step then."""
    recording = Recording.from_array("made up", SignalSpec(10, ("Oz",)), np.zeros((10 * seconds, 1)), events)
    estimates = [
        Estimate(step / 10, {label: float(detections.get(step / 10, IDLE) == label) for label in ("a", "b", IDLE)})
        for step in range(10 * seconds)
    ]
    rules = rules or Rules()
    return Session("ann", ("a", "b"), list(cut_trials(recording, rules)), estimates, rules).score()


@pytest.mark.parametrize(
    ("detections", "hits", "wrong"),
    [({10.9: "a"}, 0, 0), ({11: "a"}, 1, 0), ({17.4: "a"}, 1, 0), ({17.5: "a"}, 0, 0), ({12: "b", 13: "a"}, 0, 1)],
)
def test_the_first_command_within_a_trial_decides_it(detections, hits, wrong):
    result = score([Event(10, 5, "a")], detections)
    assert (result.trials, result.hits, result.wrong) == (1, hits, wrong)


@pytest.mark.parametrize(
    ("second", "detections", "delays", "wrong"),
    [
        ("b", {16.9: "a"}, [6.9], 0),
        ("b", {19.9: "a", 21: "b"}, [5], 0),
        ("b", {20: "a", 21: "b"}, [], 1),
        ("a", {18: "a"}, [2], 0),
    ],
)
def test_a_late_command_for_the_previous_trial_is_forgiven_for_a_while(second, detections, delays, wrong):
    result = score([Event(10, 5, "a"), Event(16, 5, second)], detections)
    assert (list(result.delays), result.wrong) == (pytest.approx(delays), wrong)


def test_every_command_at_rest_counts_but_a_stutter_only_once():
    result = score([Event(0, 58.5, IDLE)], {5: "a", 5.5: "a", 20: "a", 30: "b"}, seconds=61)
    assert (result.trials, result.false_per_minute) == (0, 3)
    assert result.hit_percent is None


def test_a_switch_may_answer_at_once_and_rest_begins_after_its_press():
    result = score([Event(10, 1, "a"), Event(11, 20, IDLE)], {10.2: "a", 12.5: "a", 20: "a"}, SWITCH_RULES)
    assert (result.delays, result.false_commands) == (pytest.approx((0.2,)), 1)


def test_the_bound_is_poissons():
    assert Score(rest_seconds=60).false_bound == pytest.approx(-math.log(0.05))
    assert Score(false_commands=2, rest_seconds=600).false_bound == pytest.approx(0.6296, abs=1e-4)


@pytest.mark.parametrize(
    ("hits", "wrong", "missed", "bits"), [(10, 0, 0, 20), (5, 0, 5, 10), (8, 2, 0, 9.61), (1, 9, 0, 0)]
)
def test_bits_a_minute(hits, wrong, missed, bits):
    first = Counter({("a", "a"): hits, ("a", "b"): wrong, ("a", IDLE): missed})
    assert Score(first, (1.0,) * hits, 60.0).bits_per_minute(4) == pytest.approx(bits, abs=0.01)


def test_a_table_names_units_and_marks_what_is_missing(capsys):
    print_table("Who", {"ann": {"hit_percent": 87.46, "false_a_minute": 0.051}, "bob": {"hit_percent": None}})
    assert capsys.readouterr().out.splitlines()[:4] == [
        "| Who | hit % | false a minute |",
        "| --- | ----: | -------------: |",
        "| ann |  87.5 |           0.05 |",
        "| bob |     – |              – |",
    ]


def test_each_class_has_its_peak_at_its_label(data):
    for _, recording in exo_sessions("subject0[37]"):
        samples, labels = recording.load(), ("13", "17", "21")
        power = {}
        for label in (*labels, IDLE):
            starts = [recording.spec.samples(event.onset + 1.5) for event in recording.events if event.label == label]
            _, spectra = signal.periodogram([samples[at : at + 1024] for at in starts], 256, "hann", axis=1)
            power[label] = spectra.mean(axis=(0, 2))[[4 * int(one) for one in labels]]
        assert [labels[np.argmax(power[label] / power[IDLE])] for label in labels] == list(labels)


def test_the_default_hits_real_looks_and_rests_with_the_rider(data):
    people = exo_sessions("subject[01][179]")
    result = total(Session.decode(person, SsvepDecoder(one.spec, SsvepSettings()), one) for person, one in people)
    assert result.trials == 144
    assert result.hit_percent >= 75 and result.wrong_percent <= 2 and result.delay <= 3.5
    assert result.false_commands <= 1


@pytest.mark.parametrize("frequencies", [(13, 17, 21), (16, 18, 20, 22), (6, 13, 16)])
def test_real_alpha_with_closed_eyes_is_no_command(data, frequencies):
    for path in sorted((data / "eegmmidb").glob("*R02.edf")):
        recording = read_recording(path)
        decoder = SsvepDecoder(recording.spec, SsvepSettings(frequencies=frequencies))
        assert not any(estimate.detected() for estimate in decoder.run(recording))


def test_files_are_scored_by_person_beside_the_reference(data, tmp_path, capsys):
    files = [str(min((data / "ssvep_exo" / person).glob("*_raw.fif"))) for person in ("subject03", "subject05")]
    assert main(["evaluate", "ssvep", *files, *EXO, "--out", str(tmp_path), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert list(figures) == ["subject03", "subject05", "everyone"]
    assert figures["everyone"]["default"]["trials"] == 48
    assert figures["everyone"]["default"]["hit_percent"] > figures["everyone"]["reference"]["hit_percent"] > 0
    assert {path.stem for path in tmp_path.glob("*.png")} == {"ssvep_trade_off", "ssvep_rejection", "ssvep_confusion"}


def test_the_muse_works_on_its_one_good_channel(data, tmp_path, capsys):
    files = map(str, data.glob("ssvep_muse/*.csv"))
    flags = ["--frequencies", "20,30", "--labels", "1=30,2=20", "--seconds", "3", "--method", "default"]
    assert main(["evaluate", "ssvep", *files, *flags, "--out", str(tmp_path), "--json"]) == 0
    [figures] = json.loads(capsys.readouterr().out)["everyone"].values()
    assert figures["hit_percent"] >= 50 and figures["wrong_percent"] <= 2


def test_event_codes_are_not_taken_for_frequencies(data, tmp_path, capsys):
    file = min(data.glob("ssvep_exo/*/*_raw.fif"))
    assert main(["evaluate", "ssvep", str(file), "--out", str(tmp_path)]) == 1
    assert "has no label '1'" in capsys.readouterr().err


def test_a_study_under_json_prints_nothing_else(monkeypatch, tmp_path, capsys):
    def run(out_dir):
        print("a table")
        return {"folder": out_dir.is_dir(), "array": np.arange(2), "unknown": math.nan}

    monkeypatch.setitem(sys.modules, "hbci_evaluation.studies.mine", types.SimpleNamespace(run=run))
    monkeypatch.setattr(evaluate, "STUDIES", ["mine"])
    assert main(["evaluate", "mine", "--json", "--out", str(tmp_path / "new")]) == 0
    assert json.loads(capsys.readouterr().out) == {"folder": True, "array": [0, 1], "unknown": None}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["svep"], "did you mean 'ssvep'"),
        (["ssvep", "--frequencies", "8,9"], "no file is given"),
        (["ssvep", "--use", "Oz"], "--use is for your own recordings"),
        (["ssvep", "--ignore", "Oz"], "--ignore is for your own recordings"),
        (["ssvep", "--unit", "uV"], "--unit is for your own recordings"),
        (["ssvep", "missing.edf"], "missing.edf"),
        (["ssvep", "missing.edf", "--seconds", "-1"], "above 0"),
        (["ssvep", "--out", __file__], "must be a folder"),
    ],
)
def test_bad_input_is_one_line(words, cause, capsys):
    assert main(["evaluate", *words]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line


def test_the_step_benchmark_times_both():
    times = ssvep_step.compare(rounds=1)
    assert times.ours > 0 and times.speed_up == times.sklearn / times.ours > 0


def test_the_fusion_studys_looped_rest_passes_the_channel_screen(data):
    recording = fusion._emg(forearm_people()[2:4], "train", [], 30.0, np.random.default_rng(0))
    screen = ChannelScreen(recording.spec)
    assert all(screen.update(chunk.data).all() for chunk in recording.chunks())
