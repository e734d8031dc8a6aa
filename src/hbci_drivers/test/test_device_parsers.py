"""The parsers that we wrote, on known bytes and on seeded garbage."""

import struct
from dataclasses import replace

import numpy as np
import pytest
from headset_emulators import CYTON_VOLTS, cyton_counts, cyton_packet

from hbci_core.errors import HbciError
from hbci_drivers.sources import emotiv_reports as emotiv
from hbci_drivers.sources.cyton import CytonParser
from hbci_drivers.sources.lsl import StampSteps
from hbci_drivers.sources.serial_amplifier import FrameParser, FrameSettings

TWO_CHANNELS = FrameSettings(
    electrodes=("P3", "O2"),
    sample_rate=256,
    header=(0xA5, 0x5A),
    counter_bytes=1,
    signed=False,
    zero=2048,
    microvolts_per_count=0.15,
    checksum="sum",
)
EPOC_SERIAL, EPOC_PLUS_SERIAL = "SN201000007891", "UD20160103001874"


def two_channel_frame(number):
    body = struct.pack(">BHH", number % 256, 2048 + number, 2048 - number)
    return b"\xa5\x5a" + body + bytes([sum(body) % 256])


def parse(parser, stream, sizes=(1 << 20,)):
    readings, at = [], 0
    while at < len(stream):
        size = sizes[len(readings) % len(sizes)]
        readings.append(parser.push(stream[at : at + size]))
        at += size
    readings.append(parser.push(b""))
    steps = [np.ones(len(each.data)) if each.steps is None else each.steps for each in readings]
    return np.vstack([each.data for each in readings]), np.concatenate(steps)


@pytest.mark.parametrize("size", [1, 7, 250, 1 << 20])
def test_cyton_values_do_not_depend_on_how_the_bytes_are_cut(size):
    stream = b"".join(cyton_packet(number, stop=0xC0 + number % 7) for number in range(300))
    data, steps = parse(CytonParser(daisy=False), stream, [size])
    np.testing.assert_allclose(data, np.array([cyton_counts(number) for number in range(300)]) * CYTON_VOLTS)
    assert set(steps) == {1}
    assert data[0, 1] == pytest.approx(0.1875)


@pytest.mark.parametrize("size", [33, 1 << 20])
@pytest.mark.parametrize("missing", [20, 21])
def test_half_a_daisy_pair_is_a_lost_sample_rather_than_a_repeat(missing, size):
    stream = b"".join(cyton_packet(number) for number in range(600) if number != missing)
    data, steps = parse(CytonParser(daisy=True), stream, [size])
    evens = [number for number in range(2, 600, 2) if number != 20]
    assert np.round(data[:, [8, 0]] / CYTON_VOLTS).tolist() == [[even, even + 1] for even in evens]
    assert steps.sum() == len(evens) + 1


def test_flat_channels_that_look_like_frame_marks_do_not_capture_the_parser():
    counts = [0x01C0A0] * 8
    stream = b"".join(cyton_packet(number, counts) for number in range(50))
    data, _ = parse(CytonParser(daisy=False), stream[3:], [5])
    np.testing.assert_allclose(data, np.full((49, 8), counts[0] * CYTON_VOLTS))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("device", ["cyton", "serial"])
def test_the_next_frame_is_found_after_garbage_and_cut_frames(device, seed):
    random = np.random.default_rng(seed)
    cyton = device == "cyton"
    frame, parser = (cyton_packet, CytonParser(False)) if cyton else (two_channel_frame, FrameParser(TWO_CHANNELS))
    stream, whole = b"", []
    for number in range(400):
        if number % 40 == 10:
            stream += frame(number)[: random.integers(1, len(frame(number)) - 1)]
            continue
        if number % 40 == 30:
            stream += random.bytes(random.integers(1, 80)) + frame(0)[:1] * 3
        stream += frame(number)
        whole.append(number)
    data, steps = parse(parser, stream, random.integers(1, 120, 50))
    assert np.round(data[:, 0] / (CYTON_VOLTS if cyton else 0.15e-6)).tolist() == whole
    assert (np.cumsum(steps) - 1).tolist() == whole


@pytest.mark.parametrize("seed", range(5))
def test_pure_noise_gives_no_samples(seed):
    random = np.random.default_rng(seed)
    noise = random.bytes(64000)
    for parser in (CytonParser(False), CytonParser(True), FrameParser(TWO_CHANNELS)):
        assert len(parse(parser, noise, random.integers(1, 999, 50))[0]) == 0
    assert emotiv.find_dialect(EPOC_SERIAL, noise[:6400]) is None
    for wide in (False, True):
        reading = emotiv.ReportDecoder(emotiv.Dialect(bytes(16), wide), 128).push(noise)
        assert np.isfinite(reading.data).all() and np.isfinite(reading.gyro).all() and (reading.steps > 0).all()


def test_a_frame_with_a_wrong_checksum_is_a_lost_sample():
    frames = [two_channel_frame(number) for number in range(20)]
    frames[9] = frames[9][:4] + b"\xff" + frames[9][5:]
    data, steps = parse(FrameParser(TWO_CHANNELS), b"".join(frames))
    assert (len(data), steps[9]) == (19, 2)


def test_a_little_endian_layout_with_padding_a_footer_and_no_counter():
    layout = replace(TWO_CHANNELS, counter_bytes=0, skip_before=1, skip_after=2, footer=(13, 10), checksum="xor")
    layout = replace(layout, value_bytes=3, byte_order="little", signed=True, zero=0, microvolts_per_count=2)
    body = bytes([9, 0xFE, 0xFF, 0xFF, 0, 1, 0, 7, 7])
    data, _ = parse(FrameParser(layout), (b"\xa5\x5a" + body + bytes([np.bitwise_xor.reduce(list(body)), 13, 10])) * 3)
    np.testing.assert_allclose(data, [[-4e-6, 512e-6]] * 3)


def test_a_layout_that_cannot_work_is_refused():
    with pytest.raises(HbciError, match="needs electrodes, sample_rate, header, microvolts_per_count"):
        FrameSettings()
    with pytest.raises(HbciError, match="need 20480 baud, not 9600"):
        replace(TWO_CHANNELS, baud=9600)


def test_real_epoc_reports(data):
    reports = (data / "emotiv_reports/epoc_14bit_2010.bin").read_bytes()
    dialect = emotiv.find_dialect(EPOC_SERIAL, reports[: 128 * 32])
    assert dialect == emotiv.Dialect(bytes.fromhex("31003954381037423100394838003750"), wide=False)
    assert emotiv.measure_rate(dialect, reports[: 128 * 32], 1.0) == 128
    reading = emotiv.ReportDecoder(dialect, 128).push(reports)
    assert len(reading.data) == 3947
    np.testing.assert_allclose(reading.data[0, [0, 6]], np.array([10501 - 8192, 7378 - 8192]) * 0.51e-6)
    assert reading.steps[reading.steps > 1].tolist() == [58]  # the capture's one gap; battery reports are none
    assert 3 < reading.battery < 5
    assert np.abs(np.median(reading.gyro, axis=0)).max() < 0.01
    assert np.abs(reading.gyro).max() > 1


def test_real_epoc_plus_reports(data):
    reports = (data / "emotiv_reports/epocplus_16bit_UD20160103001874.bin").read_bytes()
    dialect = emotiv.find_dialect(EPOC_PLUS_SERIAL, reports[: 192 * 32])
    assert dialect.wide
    assert [emotiv.measure_rate(dialect, reports[: 384 * 32], seconds) for seconds in (1, 2)] == [256, 128]
    reading = emotiv.ReportDecoder(dialect, 256).push(reports)
    assert (len(reading.data), len(reading.gyro), set(reading.steps)) == (1901, 951, {1})
    assert reading.data[0, 0] == pytest.approx((32198 - 32768) * 0.128205e-6)
    assert np.abs(reading.gyro).max() < 0.1  # the headset lay still
    assert 50 < reading.battery < 100
    assert emotiv.find_dialect("UD20160103001875", reports) is None


def test_the_plain_epoc_report_gives_emokits_table(data):
    report = np.fromfile(data / "emotiv_reports/epoc_14bit_plain_report.bin", np.uint8)[None, :32]
    assert (emotiv.narrow_counts(report)[0] - 8192).tolist() == [
        2,
        81,
        -100,
        75,
        68,
        84,
        80,
        54,
        55,
        55,
        16,
        43,
        128,
        1504,
    ]


def test_lsl_stamps_show_losses_only_while_they_lie_on_the_grid():
    numbers = np.r_[0:500, 503:600]
    assert StampSteps(250).push(1e5 + numbers / 250).sum() == 600
    jittered = numbers / 250 + np.repeat(np.random.default_rng(0).uniform(0, 0.02, 60), 10)[: len(numbers)]
    assert StampSteps(250).push(jittered).sum() == len(numbers)
