"""Replay, routing, and the node around them."""

import time

import numpy as np
import pytest
from headset_emulators import CytonEmulator
from sensor_msgs.msg import Imu

from hbci_core.errors import HbciError
from hbci_core.recording import Recording
from hbci_core.ros import topics
from hbci_core.ros.messages import chunk_to_message, message_to_chunk, to_seconds, to_stamp
from hbci_core.signals import Chunk, SignalSpec
from hbci_drivers.bags import BagWriter
from hbci_drivers.nodes.source import SourceNode
from hbci_drivers.sources.replay import Replay
from hbci_drivers.sources.routing import Router

CAP = SignalSpec(250, ("P3", "O2", "T7", "T8", "Fpz-Cz"))


def routed(eeg=(), emg=()):
    chunk = Chunk(CAP, 0, np.array([[1.0, 2, 40, 800, 7]]))
    outputs = {topic: montage.apply(chunk) for topic, montage in Router(eeg, emg).montages("eeg", CAP).items()}
    return {topic: dict(zip(out.spec.channels, out.data[0], strict=True)) for topic, out in outputs.items()}


def test_channels_are_shared_out_paired_and_renamed():
    assert routed(["p3-T4", "O2-t3", "fpz-cz"]) == {"eeg": {"P3-T8": -799, "O2-T7": -38, "Fpz-Cz": 7}}
    assert routed(emg=["jaw=T7-T8", "Fpz-Cz"]) == {"eeg": {"P3": 1, "O2": 2}, "emg": {"jaw": -760, "Fpz-Cz": 7}}
    assert list(routed(emg=["all"])) == list(routed(["none"], ["P3"])) == ["emg"]


@pytest.mark.parametrize(("eeg", "cause"), [("P3-Qz", "unknown channel 'Qz'"), ("O2,o2", "twice"), ("O2-O2", "twice")])
def test_a_wrong_channel_is_named(eeg, cause):
    with pytest.raises(HbciError, match=cause):
        routed(eeg.split(","))


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({}, "needs file:="), ({"file": "gone.edf"}, "gone.edf"), ({"source": "cyten"}, "did you mean 'cyton'")],
)
def test_a_source_that_cannot_start_says_why(graph, parameters, cause):
    with pytest.raises(HbciError, match=cause):
        graph.start(SourceNode, **parameters)


def play(times, speed=1.0, listeners=lambda now: 1, seconds=4):
    """Each delivery with the time of its poll, and the time at which the replay finished."""
    recording = Recording.from_array("test", CAP, np.zeros((250 * seconds, 5)))
    replay, delivered = Replay({"eeg": recording}, speed, lambda: listeners(now)), []
    for now in times:
        delivered += [(now, delivery) for delivery in replay.poll(now)]
        if replay.finished:
            return delivered, now
    raise AssertionError("it did not finish")


@pytest.mark.parametrize("speed", [0.5, 1, 20])
def test_replay_keeps_its_pace_and_stamps_the_present(speed):
    delivered, end = play(np.arange(0, 99, 0.04), speed, seconds=8)
    assert sum(len(delivery.chunk.data) for _, delivery in delivered) == 2000
    assert delivered[-1][0] - 1 == pytest.approx(8 / speed, abs=0.15)
    assert all(0 < now - delivery.time < 0.1 for now, delivery in delivered)
    assert 1 < end - delivered[-1][0] < 2


@pytest.mark.parametrize(
    ("listeners", "start"),
    [(lambda now: 0, 5), (lambda now: int(min(now, 3) / 0.6), 4), (lambda now: int(now * 2), 15)],
    ids=["nobody", "one after another", "never settled"],
)
def test_replay_waits_for_its_listeners_but_not_for_ever(listeners, start):
    delivered, _ = play(np.arange(0, 99, 0.04), listeners=listeners)
    assert delivered[0][0] == pytest.approx(start, abs=0.2)
    assert delivered[0][1].chunk.first_sample == 0


def test_replay_carries_on_without_a_flood_after_a_hold_up():
    delivered, _ = play(np.r_[0:2:0.04, 30:99:0.04])
    assert sum(now == 30 for now, _ in delivered) <= 6
    assert all(now - delivery.time < 0.3 for now, delivery in delivered)


def test_a_bag_is_replayed_whole_with_each_signal_at_its_rate_and_its_gaps(graph, tmp_path):
    random, bag, start = np.random.default_rng(0), BagWriter(tmp_path), time.time()
    sent = {"eeg": [], "emg": []}
    for step in range(50):
        now = start + step * 0.04
        for signal, spec in (("eeg", CAP), ("emg", SignalSpec(1000, ("jaw",)))):
            size = spec.samples(0.04)
            if (signal, step) != ("eeg", 20):
                data = random.normal(0, 1e-5, (size, len(spec.channels))).astype(np.float32)
                sent[signal].append(Chunk(spec, step * size, data))
                bag.write(topics.SIGNALS[signal], chunk_to_message(sent[signal][-1], now), now)
        turn = Imu()
        turn.header.stamp, turn.angular_velocity.z = to_stamp(now), 0.5
        bag.write(topics.GYRO, turn, now)
    bag.close()

    def samples(chunks):
        return [(c.spec, c.first_sample + index, *row) for c in chunks for index, row in enumerate(c.data.tolist())]

    heard, turns = {signal: graph.listen(topics.SIGNALS[signal]) for signal in sent}, graph.listen(topics.GYRO)
    graph.start(SourceNode, file=str(bag.path), speed=4.0, finish=False)
    graph.wait_for(lambda: turns and all(heard.values()))
    for signal, chunks in sent.items():
        last, messages = chunks[-1].end_sample, heard[signal]
        graph.wait_for(lambda: message_to_chunk(messages[-1]).end_sample == last)  # noqa: B023
        assert samples(map(message_to_chunk, messages)) == samples(chunks)
    assert turns[0].angular_velocity.z == 0.5


@pytest.mark.parametrize("jump", [3600, -3600])
def test_stamps_follow_a_jump_of_the_wall_clock_and_no_sample_is_taken_for_lost(graph, tmp_path, monkeypatch, jump):
    heard = graph.listen(topics.EEG)
    with CytonEmulator(tmp_path / "port") as cyton:
        source = graph.start(SourceNode, source="cyton", port=cyton.path)
        graph.wait_for(lambda: len(heard) > 5)
        wall = time.time
        monkeypatch.setattr(time, "time", lambda: wall() + jump)
        before = len(heard)
        graph.wait_for(lambda: len(heard) > before + 10)
        graph.stop(source)
    chunks = [message_to_chunk(message) for message in heard]
    assert [chunk.first_sample for chunk in chunks[1:]] == [chunk.end_sample for chunk in chunks[:-1]]
    assert abs(to_seconds(heard[-1].header.stamp) - time.time()) < 60


def test_a_plug_in_source_is_found_by_its_entry_point(graph, tmp_path, monkeypatch):
    (tmp_path / "my_amp-1.dist-info").mkdir()
    (tmp_path / "my_amp-1.dist-info/METADATA").write_text("Name: my_amp\nVersion: 1\n")
    (tmp_path / "my_amp-1.dist-info/entry_points.txt").write_text("[hbci.sources]\nmy_amp = my_amp:MyAmp\n")
    (tmp_path / "my_amp.py").write_text(
        "import time, numpy\n"
        "from hbci_core.signals import SignalSpec\n"
        "from hbci_drivers.sources.base import Reading, Source\n"
        "class MyAmp(Source):\n"
        "    def open(self): return SignalSpec(250, ('a', 'b'))\n"
        "    def read(self): return time.sleep(0.02) or Reading(numpy.ones((5, 2)))\n"
        "    def close(self): pass\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    heard = graph.listen(topics.EMG)
    graph.start(SourceNode, source="my_amp", emg="b")
    assert graph.wait_for(lambda: heard)[0].channels == ["b"]
