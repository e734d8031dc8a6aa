import re
import tracemalloc

import numpy as np
import pytest

from hbci_core.errors import HbciError
from hbci_core.recording import Event
from hbci_drivers.files import FileOptions, read_file, read_recording, read_streams, rows
from hbci_drivers.files.columns import describe

MICROVOLTS = np.random.default_rng(0).normal(0, 30, (8000, 8)).round(2)
PLAIN = "time,O1 [µV],Oz [µV],marker\n" + "".join(
    f"{row / 250:.3f},{a:.2f},{b:.2f},{'left' if row == 100 else 0}\n"
    for row, (a, b) in enumerate(MICROVOLTS[:300, :2])
)
OPENBCI = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250.0 Hz\n"
EXG_TITLES = "Sample Index, " + "".join(f"EXG Channel {n}, " for n in range(8)) + "Accel Channel 0, Other, Timestamp"


@pytest.fixture
def save(tmp_path):
    def write(content, name="table.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def lines(samples, form):
    """`form` gives a line from the sample's index and its channels as text."""
    return "".join(form(n, ", ".join(map(str, MICROVOLTS[n]))) + "\n" for n in samples)


def assert_holds(recording, samples, channels=8):
    expected = np.full((max(samples) + 1, channels), np.nan)
    expected[list(samples)] = MICROVOLTS[list(samples), :channels]
    np.testing.assert_allclose(recording.load() * 1e6, expected, atol=1e-4)


RESAVED = {
    "as it is": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "Windows-1252": PLAIN.encode("cp1252"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', PLAIN),
    "blanks between cells": PLAIN.replace(",", "   "),
    "title rows": "sep=,\nSession 2, Monday,,\n\n" + PLAIN,
    "blank and empty rows": PLAIN.replace("\n", "\r\n\r\n,,,\r\n"),
    "a comma after each row": PLAIN.replace("\n", ",\n"),
    "a commented header": "# " + PLAIN,
    "capitals": PLAIN.replace("time,O1 [µV],Oz [µV],marker", "TIME,O1 (UV),OZ_uV,MARKER"),
    "a row of units": PLAIN.replace("time,O1 [µV],Oz [µV],marker", "time,O1,Oz,marker\ns,uV,uV,"),
    "a footer": PLAIN + "End of recording\n",
    "an index column": "".join(f"{row - 1 if row else ''},{line}" for row, line in enumerate(PLAIN.splitlines(True))),
    "no last line end": PLAIN.rstrip(),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_table_reads_the_same_however_it_was_saved(save, form):
    recording = read_recording(save(RESAVED[form]))
    assert (recording.spec.sample_rate, [name.lower() for name in recording.spec.channels]) == (250, ["o1", "oz"])
    assert recording.events == (Event(0.4, 0, "left"),)
    assert_holds(recording, range(300), 2)


@pytest.mark.parametrize(
    ("head", "form"),
    [
        ("%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n", lambda n, eeg: f"{n % 256}, {eeg}, 0.0, 0.1, 0.9"),
        (OPENBCI, lambda n, eeg: f"{n % 256}, {eeg}, 0.0, 0.1, 0.9, 12:00:{n / 250:06.3f}"),
        (OPENBCI, lambda n, eeg: f"{n % 256}, {eeg}, 0, 0, 1, 12:00:{n / 250:06.3f}, {1557936053000 + 4 * n}"),
        (f"{OPENBCI}{EXG_TITLES}\n", lambda n, eeg: f"{n % 256}.0, {eeg}, 0.5, 192.0, {1.6e9 + n / 250:.15E}"),
        (f"{OPENBCI}{EXG_TITLES}\n", lambda n, eeg: f"{n % 256}, {eeg}, 0.5, 192, 1.6E+09"),
        ("", lambda n, eeg: f"{n % 256}, {eeg}{', 0' * 13}, {1.6e9 + n / 250:.6f}, 0".replace(", ", "\t")),
    ],
    ids=["GUI 2", "GUI 3", "GUI 4", "GUI 5", "GUI 5 with times rounded by a spreadsheet", "BrainFlow"],
)
def test_every_11th_packet_lost_leaves_gaps(save, head, form):
    kept = [n for n in range(1000) if n % 11 != 10]
    contents = read_file(save(head + lines(kept, form)))
    assert contents.streams["eeg"].spec.sample_rate == 250
    assert_holds(contents.streams["eeg"], kept)
    assert contents.warnings == ["90 samples (0.36 s) were lost while recording; they stay as gaps"]


@pytest.mark.parametrize("board", ["CYTON_DAISY", "SYNTHETIC", "GANGLION", "MUSE_2", "UNICORN"])
def test_what_brainflow_writes_is_read(tmp_path, board):
    brainflow = pytest.importorskip("brainflow")
    facts = brainflow.BoardShim.get_board_descr(brainflow.BoardIds[f"{board}_BOARD"].value)
    table, channels = np.zeros((facts["num_rows"], 600)), facts["eeg_channels"]
    table[channels] = np.tile(MICROVOLTS[:600].T, (2, 1))[: len(channels)]
    table[facts["package_num_channel"]] = np.arange(600) * (2 if board == "CYTON_DAISY" else 1) % 256
    table[facts["timestamp_channel"]] = 1.7e9 + np.arange(600) / facts["sampling_rate"]
    table[facts["marker_channel"], facts["sampling_rate"]] = 3
    brainflow.DataFilter.write_file(table, str(tmp_path / "a.csv"), "w")
    recording = read_recording(tmp_path / "a.csv")
    np.testing.assert_allclose(recording.load() * 1e6, table[channels].T, atol=1e-4)
    assert recording.events == (Event(1, 0, "3"),)


def arrival(n, burst):
    return 1.6e9 + (n // burst + 1) * burst / 250 + n % burst * 2e-6


@pytest.mark.parametrize("lost", [0, 256, 300])
@pytest.mark.parametrize("burst", [1, 4, 125])
def test_the_clock_shows_a_loss_that_the_counter_hides_but_not_a_burst(save, monkeypatch, burst, lost):
    monkeypatch.setattr(rows, "_PIECE_CHARACTERS", 100_000)
    kept = [*range(1500), *range(1500 + lost, 4000)]
    text = lines(kept, lambda n, eeg: f"{n % 256}, {eeg}, 0, 0, {arrival(n, burst):.6f}")
    assert_holds(read_recording(save(f"{OPENBCI}{EXG_TITLES}\n{text}")), kept)


@pytest.mark.parametrize(
    ("title", "stamp", "rate"),
    [
        ("timestamps", lambda n: f"{1.5e9 + n / 256:.3f}", 256),
        ("timestamp", lambda n: f"{1.5e12 + n / 0.512:.0f}", 512),
        ("Time (ms)", lambda n: f"{n * 8}", 125),
        ("t", lambda n: f"{n / 173.61:.6f}", 173.61),
        ("t", lambda n: f"{n / 250 + 0.016 * (n * 7919 % 100) / 100:.4f}", 250),
        ("when", lambda n: str(np.datetime64("2024-02-01T23:59:58") + np.timedelta64(5 * n, "ms")), 200),
    ],
)
def test_the_rate_comes_from_the_time_column(save, title, stamp, rate):
    recording = read_recording(
        save(f"{title},O1_uV\n" + lines(range(3000), lambda n, _: f"{stamp(n)},{MICROVOLTS[n, 0]}"))
    )
    assert recording.spec.sample_rate == rate
    assert_holds(recording, range(3000), 1)


def test_a_gap_moves_later_events_and_a_clock_jump_is_shortened(save):
    times = np.r_[np.arange(500), np.arange(1000, 1500), 1e7 + np.arange(500)] / 250
    text = "".join(f"{time:.3f},{MICROVOLTS[n, 0]},{7 * (n == 600)}\n" for n, time in enumerate(times))
    contents = read_file(save("time,O1,trigger\n" + text))
    assert contents.streams["eeg"].duration == 9
    assert contents.events == [Event(4.4, 0, "7")]
    assert any("more than an hour" in warning for warning in contents.warnings)


def test_a_table_cut_anywhere_in_a_row_gives_the_rows_before(save):
    text = "time,O1 [uV]\n" + lines(range(100), lambda n, _: f"{n / 250:.3f},{MICROVOLTS[n, 0]:.2f}")
    for cut in range(2, len(text.splitlines()[-1]) + 1):
        contents = read_file(save(text[:-cut]))
        assert_holds(contents.streams["eeg"], range(99), 1)
        assert "cut short in line 101" in contents.warnings[0]


@pytest.mark.parametrize("row", [0, 150])
def test_one_damaged_row_is_named_and_keeps_its_place(save, row):
    contents = read_file(save(PLAIN.replace(f"\n{row / 250:.3f},", f"\n{row / 250:.3f},about ")))
    assert_holds(contents.streams["eeg"], [n for n in range(300) if n != row], 2)
    assert f"line {row + 2}: 'about" in contents.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("time,O1\n", "no rows of numbers"),
        ("1,2\n3,5\n2,1\n", "--sample-rate"),
        ("time,O1\n0,5\n4,2\n8,7\n12,1\n", "time_ms"),
        ("time,battery\n0,5\n0.1,5\n0.2,4\n", "none of its columns"),
        ("a,b,c\n" + "1,5,2,7,3,9\n" * 5, "3 names"),
        ('O1,O2\n5,"1,443"\n7,12\n3,9\n', "line 2: '1,443' .* thousands"),
        (re.sub(r"-([\d.]+)", r"(\1)", PLAIN), r"line \d+: '\(.*not a number"),
        (",".join(f"E{n}" for n in range(600)) + "\n" + ("1.5," * 599 + "2\n") * 3, "600 channels.*512"),
        (bytes(range(256)).replace(b"\1", b"\0" * 9), "neither text"),
        (b"PK\x03\x04" + bytes(50), "save it as CSV"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_table_that_cannot_be_read_says_why(save, content, cause):
    with pytest.raises(HbciError, match=f"table.csv: .*{cause}"):
        read_file(save(content))


@pytest.mark.parametrize("between", ["\n", "\t"], ids=["a column", "one long line"])
@pytest.mark.parametrize("mark", [".", ","])
def test_a_bare_table_takes_its_rate_and_unit_from_the_user(save, between, mark):
    path = save(between.join(f"{value / 1000:.5f}".replace(".", mark) for value in MICROVOLTS[:700, 0]))
    told = read_file(path, FileOptions(sample_rate=1000, unit="mV"))
    assert_holds(told.streams["eeg"], range(700), 1)
    assert not told.warnings
    assert "look like millivolts" in read_file(path, FileOptions(sample_rate=1000)).warnings[0]


def test_columns_go_to_their_streams(save):
    titles = "Counter,EEG.O1,EMG jaw [mV],CQ.O1,Gyro X [deg/s],Gyro Y [deg/s],Gyro Z [deg/s],Label"
    text = lines(
        range(200), lambda n, _: f"{n % 128},{MICROVOLTS[n, 0]},{n % 3},4,0,0,180,{'rest' if n < 128 else 'go'}"
    )
    streams = read_streams(save(f"# Sampling rate: 128 Hz\n{titles}\n{text}"))
    assert {signal: stream.spec.channels for signal, stream in streams.items()} == {
        "eeg": ("O1",),
        "emg": ("EMG jaw",),
        "gyro": ("x", "y", "z"),
    }
    np.testing.assert_allclose([streams["emg"].load().max(), *streams["gyro"].load()[0]], [2e-3, 0, 0, np.pi], 1e-6)
    assert streams["eeg"].events == (Event(0, 1, "rest"), Event(1, 0.5625, "go"))


@pytest.mark.parametrize("name", ["T7", "T", "A1", "A2-A1", "M1", "Right AUX", "EXG1", "HEOG", "Fpz", "N1", "Temporal"])
def test_an_electrode_is_not_taken_for_something_else(name):
    assert describe(name).role == ("clock" if name == "T" else "eeg")


def test_memory_does_not_grow_with_a_tables_length(save, monkeypatch):
    monkeypatch.setattr(rows, "_PIECE_CHARACTERS", 20_000)
    peaks = []
    for count in (3_000, 30_000):
        path = save("time,O1\n" + "".join(f"{n / 250:.3f},{MICROVOLTS[n % 8000, 0]}\n" for n in range(count)))
        tracemalloc.start()
        assert sum(len(chunk.data) for chunk in read_recording(path).chunks()) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_mangled_tables_open_or_are_refused_with_a_cause(save):
    random = np.random.default_rng(1)
    for _ in range(150):
        content = np.frombuffer(PLAIN.encode()[: random.integers(30, 1200)], np.uint8).copy()
        content[random.integers(0, len(content), 3)] = random.choice(list(b'0.,;"\n-e \0\xff'), 3)
        try:
            recording = read_recording(save(content.tobytes()))
            assert len(recording.load()) == recording.sample_count
        except HbciError as error:
            assert error.__cause__ is None, content.tobytes()
