import shutil

import numpy as np
import pytest

from hbci_core.errors import HbciError
from hbci_core.recording import Event, Recording
from hbci_core.signals import Chunk, SignalSpec
from hbci_drivers.files import FileOptions, read_file, read_recording, read_streams
from hbci_drivers.files.contents import Contents
from hbci_drivers.files.export import export

mne = pytest.importorskip("mne")
edfio = pytest.importorskip("edfio")
pytest.importorskip("pyxdf")

VOLTS = np.random.default_rng(0).normal(0, 2e-5, (4000, 2))

# Pattern: rate, channels, seconds, events.
PUBLIC = {
    "formats/bdf/test.bdf": (2048, 72, 1, 1),
    "formats/bdf/*stim*": (500, 3, 10, 9),
    "formats/brainflow/*": (250, 8, 15.4, 0),
    "formats/brainvision/*.eeg": (1000, 26, 7.9, 13),
    "formats/emotiv/*": (128, 14, 76, 0),
    "formats/gdf/*": (256, 8, 222.75, 97),
    "formats/openbci_gui/*RAW*": (250, 8, 19.248, 0),
    "formats/openbci_gui/*sampleData*": (250, 8, 89.96, 0),
    "formats/openbci_gui/*v6*": (250, 8, 89.96, 0),
    "formats/xdf/clock*": (100, 8, 551.9, 175),
    "formats/xdf/cyton*": (250, 8, 156.304, 100),
    "formats/xdf/empty*": (1, 1, 10, 1),
    "formats/xdf/minimal*": (10, 3, 0.9, 9),
    "ssvep_exo/subject02/*41.14*_raw.fif": (256, 8, 232.25, 32),
    "ssvep_muse/*20.04.csv": (256, 5, 120.047, 32),
    "eegmmidb/S001R03.edf": (160, 30, 125, 30),
    "eegmat/Subject00_1.edf": (500, 20, 182, 1),
    "muse_mental_state/subjectb-relaxed-2.csv": (256, 5, 957.535, 0),
    "jaw_mcgill/*.txt": (250, 8, 134.2, 0),
    "emg_fatigue/emg_bursts.h5": (1000, 1, 28.519, 0),
}


@pytest.mark.parametrize("pattern", PUBLIC)
def test_public_recordings_open(data, pattern):
    recording = read_recording(next(data.glob(pattern)))
    found = (recording.spec.sample_rate, len(recording.spec.channels), recording.duration, len(recording.events))
    assert found == pytest.approx(PUBLIC[pattern], abs=1e-3)
    assert max(chunk.end_sample for chunk in recording.chunks()) == recording.sample_count


@pytest.mark.parametrize(
    ("pattern", "signal", "width"),
    [
        ("face_artifacts/*/blink_1.txt", "eeg", 1),
        ("eog/*h.txt", "eeg", 1),
        ("emg_forearm/*/*/*/*", "eeg", 10),
        ("head_gyro/nod.txt", "gyro", 3),
    ],
)
def test_public_bare_tables_ask_for_their_rate(data, pattern, signal, width):
    path = min(data.glob(pattern))
    with pytest.raises(HbciError, match="--sample-rate"):
        read_streams(path)
    assert len(read_streams(path, FileOptions(100))[signal].spec.channels) == width


def test_edf_agrees_with_mne_and_cleans_names(data):
    recording, raw = read_recording(data / "eegmmidb/S001R03.edf"), mne.io.read_raw(data / "eegmmidb/S001R03.edf")
    np.testing.assert_allclose(recording.load(), raw.get_data().T, rtol=1e-6)
    assert recording.spec.channels[5] == "C3"
    assert recording.events[1] == Event(4.2, 4.1, "T2")


@pytest.mark.parametrize(
    "pattern",
    [
        "formats/bdf/*stim*",
        "formats/emotiv/*",
        "formats/gdf/*",
        "formats/xdf/cyton*",
        "formats/brainvision/*.eeg",
        "ssvep_exo/subject02/*41.14*_raw.fif",
    ],
)
def test_a_file_cut_short_gives_what_it_holds(data, tmp_path, pattern):
    source = next(data.glob(pattern))
    for header in source.parent.glob("*.v*"):
        shutil.copy(header, tmp_path)
    cut = tmp_path / source.name
    cut.write_bytes(source.read_bytes()[: source.stat().st_size // 2 + 1])
    contents, whole = read_file(cut), read_recording(source).load()
    part = contents.streams["eeg"].load()
    assert 0.39 < len(part) / len(whole) < 0.51
    np.testing.assert_array_equal(part, whole[: len(part)])
    assert any("cut short" in warning for warning in contents.warnings)


def test_fif_keeps_types_and_counts_events_from_its_first_sample(tmp_path):
    trigger = np.zeros(4000)
    trigger[500] = 3
    info = mne.create_info(["Oz", "jaw", "heart", "STI"], 250, ["eeg", "emg", "ecg", "stim"])
    mne.io.RawArray(np.vstack([VOLTS.T, VOLTS[:, 0], trigger]), info, first_samp=1000).save(tmp_path / "a_raw.fif")
    mne.write_events(tmp_path / "a-eve.fif", np.array([[2000, 0, 4]]))
    streams = read_streams(tmp_path / "a_raw.fif")
    assert {signal: stream.spec.channels for signal, stream in streams.items()} == {"eeg": ("Oz",), "emg": ("jaw",)}
    assert streams["emg"].events == (Event(2, 0, "3"), Event(4, 0, "4"))
    assert read_recording(tmp_path / "a_raw.fif", prefer=["emg"]).spec.channels == ("jaw",)


def test_edf_units_and_side_channels(tmp_path):
    marker = np.zeros(400)
    marker[150] = 2
    signals = [
        edfio.EdfSignal(VOLTS[:1000, 0] * 1e9, 250, label="EEG O1", physical_dimension="nV"),
        edfio.EdfSignal(VOLTS[:1000, 1] * 1e3, 250, label="O2", physical_dimension="mV"),
        edfio.EdfSignal(VOLTS[:, 0], 1000, label="Belt", physical_dimension="cm"),
        edfio.EdfSignal(marker, 100, label="MARKER", physical_dimension="uV"),
    ]
    edfio.Edf(signals).write(tmp_path / "A.EDF")
    recording = read_recording(tmp_path / "A.EDF")
    assert recording.spec == SignalSpec(250, ("O1", "O2"))
    np.testing.assert_allclose(recording.load(), VOLTS[:1000], atol=1e-8)
    assert recording.events == (Event(1.5, 0, "2"),)


def session(rate=250.0, offset=0.05):
    spec = SignalSpec(rate, ("O1", "Oz"))
    eeg = Recording(
        "s", spec, 900, lambda: [Chunk(spec, 0, VOLTS[:300] + offset), Chunk(spec, 400, VOLTS[400:900] + offset)]
    )
    return Contents("test", {"eeg": eeg}, [Event(0.5, 2.0, "löft")], [Event(3.0, 0.0, "intent:stop")])


@pytest.mark.parametrize("rate", [250.0, 173.61])
@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_an_export_opens_in_mne_and_reads_back(tmp_path, suffix, rate):
    original, path = session(rate), tmp_path / f"out.{suffix}"
    assert export(original, path) == []
    raw = mne.io.read_raw(path)
    assert (raw.ch_names, raw.info["sfreq"]) == (["O1", "Oz"], pytest.approx(rate, rel=1e-5))
    assert list(raw.annotations.description) == ["löft", "BAD_ACQ_SKIP", "intent:stop", "BAD_ACQ_SKIP"]
    np.testing.assert_allclose(read_recording(path).load(), original.streams["eeg"].load(), atol=2e-8)


def test_an_export_keeps_each_signal_at_its_own_rate(tmp_path):
    original = session()
    original.streams["emg"] = Recording.from_array("s", SignalSpec(1000, ("jaw",)), VOLTS[:3600, :1])
    export(original, tmp_path / "out.bdf")
    emg = read_streams(tmp_path / "out.bdf")["emg"]
    assert Event(1.2, 0.4, "BAD_no_eeg") in emg.events
    assert emg.spec == original.streams["emg"].spec
    np.testing.assert_allclose(emg.load(), VOLTS[:3600, :1], atol=1e-9)


def test_an_export_overwrites_nothing_and_admits_coarse_steps(tmp_path):
    drifting = Recording.from_array("s", SignalSpec(250, ("O1",)), np.linspace(0, 0.18, 1000)[:, None])
    assert ".bdf" in export(Contents("test", {"eeg": drifting}), tmp_path / "out.edf")[0]
    before = (tmp_path / "out.edf").read_bytes()
    with pytest.raises(HbciError, match="exists already"):
        export(session(), tmp_path / "out.edf")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("a.txt", lambda content: content, "a .edf file inside"),
        ("a.edf", lambda content: content[:300], "cut short inside its header"),
        ("a.edf", lambda content: content[:252] + b"9999" + content[256:], "limit is 512"),
        ("a.edf", lambda content: b"hello\n" * 100, "does not begin as"),
        ("a.edf", lambda content: content[:236] + b"nonsense" + content[244:], "damaged"),
        ("a-eve.fif", lambda content: content, "only events"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, name, change, cause):
    export(session(), tmp_path / "good.edf")
    (tmp_path / name).write_bytes(change((tmp_path / "good.edf").read_bytes()))
    with pytest.raises(HbciError, match=cause):
        read_file(tmp_path / name)


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(17_000_000_000)  # sparse
    with pytest.raises(HbciError, match="limit is 16 GB"):
        read_file(tmp_path / "huge.csv")
