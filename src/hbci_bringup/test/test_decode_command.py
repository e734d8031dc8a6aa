import json

import numpy as np
import pytest

from hbci_bringup.cli import main
from hbci_core.profiles import Model, Validation, save_model
from hbci_core.recording import Recording
from hbci_core.signals import SignalSpec
from hbci_decoders.head_motion import run_beside_gyro
from hbci_decoders.ssvep.decoder import SsvepDecoder


@pytest.fixture
def decode(tmp_path, capsys, monkeypatch):
    """Runs the command beside `double.csv`, which holds clenches at 4 and 4.8 s, and `flat.csv`."""
    times = np.arange(2000) / 250
    bursts = 1 + 30 * (((times > 4) & (times < 4.4)) | ((times > 4.8) & (times < 5.2)))
    signal = np.random.default_rng(0).normal(0, 5, (2000, 2)) * bursts[:, None]
    monkeypatch.chdir(tmp_path)
    for name, values in (("double.csv", signal), ("flat.csv", 0 * signal + 1)):
        np.savetxt(name, np.column_stack([times, values]), "%.4f", ",", header="time,O1,O2", comments="")

    def run(words):
        code = main(["decode", *words.split()])
        return code, *capsys.readouterr()

    return run


def test_a_line_for_each_command_of_each_file(decode):
    code, out, err = decode("clench double.csv --json ./double.csv")
    first, second = map(json.loads, out.splitlines())
    assert (code, err, list(first)) == (0, "", ["file", "time", "label", "confidence"])
    assert first["label"] == "clench" and 4 < first["time"] < 4.3 and first["confidence"] > 0.5
    assert second == first | {"file": "./double.csv"}


def test_probabilities_give_a_line_a_step(decode):
    lines = [json.loads(line) for line in decode("clench double.csv --probabilities --json")[1].splitlines()]
    assert len(lines) == 2000 // 12 and set(lines[0]["probabilities"]) == {"clench", "idle"}
    assert [sum(line["probabilities"].values()) for line in lines] == pytest.approx([1] * len(lines))


def test_gestures_have_durations(decode):
    gesture = json.loads(decode("clench double.csv --gestures --json")[1])
    assert (gesture["gesture"], gesture["duration"]) == ("double", pytest.approx(1.2, abs=0.2))
    assert "double  lasting 1." in decode("clench double.csv --gestures")[1]


def test_a_file_with_nothing_to_decode_says_so(decode):
    code, out, err = decode("clench flat.csv --json")
    assert (code, out) == (0, "") and "nothing could be decoded" in err


def test_an_unfit_profile_decodes_with_a_warning_and_flags_may_not_contradict_it(decode, tmp_path):
    model = Model("default", 250.0, ("O1",), ("clench",), {"threshold": 4}, Validation(False, "too weak", 0.1))
    save_model(tmp_path / "p.json", "clench", model)
    code, out, err = decode("clench double.csv --profile p.json")
    assert code == 0 and "clench" in out and "unfit for live use: too weak" in err
    assert "made with --method default" in decode("clench double.csv --profile p.json --method reference")[2]
    assert "made for O1" in decode("clench double.csv --profile p.json --channels O2")[2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("clinch double.csv", "did you mean 'clench'"),
        ("clench missing.csv", "missing.csv"),
        ("clench double.csv --frequencies 13,17", "--frequencies does not apply to clench"),
        ("ssvep double.csv --gestures", "not a switch"),
        ("pupil eye.png --channels O1", "--channels does not apply to pupil"),
        ("pupil eye.png --unit uv", "--unit does not apply to pupil"),
        ("clench double.csv --channels T7", "unknown channel 'T7'"),
        ("clench double.csv --channels ,", "--channels is empty"),
        ("clench double.csv --method best", "unknown method"),
        ("clench double.csv --set sensitivity", "KEY=VALUE"),
        ("clench double.csv --set sensitivity=nan", "finite number"),
        ("clench double.csv --set colour=red", "unknown setting"),
        ("clench double.csv --method reference --set sensitivity=2", "does not apply to the reference"),
        ("clench double.csv --profile double.csv", "not an hbci profile"),
        ("motor double.csv", "needs a profile"),
    ],
)
def test_bad_input_gets_one_line(decode, words, cause):
    code, out, err = decode(words)
    assert (code, out, err.count("\n")) == (1, "", 1) and cause in err


def test_a_recorded_gyro_pauses_decoding_as_it_would_live():
    eeg = Recording.from_array("", SignalSpec(250, ("O1", "O2")), np.random.default_rng(0).normal(0, 1e-5, (5000, 2)))
    times = np.arange(1000)[:, None] / 50
    nods = np.sin(8 * times) * ((times > 10) & (times < 12)) * np.ones(3)
    decoder = SsvepDecoder(eeg.spec, SsvepDecoder.settings_type())
    estimates = list(run_beside_gyro(decoder, eeg, Recording.from_array("", SignalSpec(50, ("x", "y", "z")), nods)))
    assert not any(one.reliability for one in estimates if 10.4 < one.time < 12)
    assert all(one.reliability for one in estimates if 8 < one.time < 10 or one.time > 19)
