import numpy as np
import pytest

from hbci_core.errors import HbciError
from hbci_core.profiles import Model
from hbci_core.signals import Chunk, SignalSpec
from hbci_decoders.base import Decoder, DecoderSettings
from hbci_decoders.blocks import Blocker

SPEC = SignalSpec(250.0, ("O1", "O2", "Cz"))


def noise(samples, seed=0):
    return np.random.default_rng(seed).normal(0, 1e-5, (samples, 3))


def blocks_of(data, pieces):
    blocker = Blocker(SPEC, 50)
    return [block for start, end in pieces for block in blocker.push(start, data[start:end])]


class Witness(Decoder):
    name = "witness"

    def prepare(self):
        self.labels, self.restarts = ("yes",), 0
        self.level = self.model.values["level"] if self.model else 0.8

    def restart(self):
        self.restarts += 1

    def step(self, block):
        return {"yes": self.level}, 1.0


def test_a_late_listener_gets_the_same_blocks_as_an_early_one():
    data = noise(500)
    early, late = blocks_of(data, [(0, 500)]), blocks_of(data, [(120, 130), (130, 500)])
    assert [block.time for block in late] == [block.time for block in early[3:]]
    assert np.array_equal(late[0].data, early[3].data)


def test_every_eleventh_packet_lost_is_counted_and_does_not_squeeze_time():
    blocks = blocks_of(noise(1101), [(start, start + 10) for start in range(0, 1101, 11)])
    assert [block.time for block in blocks] == pytest.approx(np.arange(1, 23) * 0.2)
    assert np.mean([block.bridged for block in blocks]) == pytest.approx(1 / 11)
    assert not any(block.after_break for block in blocks)


@pytest.mark.parametrize("mains", [50, 60])
def test_a_bridge_carries_the_hum_and_the_offset_on(mains):
    data = 0.05 + 1e-3 * np.sin(2 * np.pi * mains * np.arange(200) / 250)[:, None] * np.ones(3)
    bridged = np.vstack([block.data for block in blocks_of(data, [(0, 110), (130, 200)])])
    assert np.abs(bridged - data).max() < 1e-7


@pytest.mark.parametrize("resumes_at", [356, 0], ids=["256 lost", "restarted"])
def test_a_long_loss_or_a_restart_breaks_the_signal_once(resumes_at):
    blocks = blocks_of(noise(600), [(0, 100), (resumes_at, 600)])
    assert [index for index, block in enumerate(blocks) if block.after_break] == [2]


def test_padding_zeros_are_not_signal():
    data = 0.05 + noise(300)
    data[:110] = 0
    blocks = blocks_of(data, [(0, 300)])
    assert [block.disturbed for block in blocks] == [True, True, False, False, False, False]
    assert blocks[2].after_break and blocks[2].data.min() > 0.04


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_values_that_are_not_numbers_cost_only_their_channel_and_block(bad):
    data = noise(200)
    data[60, 1] = bad
    blocks = blocks_of(data, [(0, 61), (63, 200)])
    assert all(np.isfinite(block.data).all() for block in blocks)
    assert [block.usable.tolist() for block in blocks[1:3]] == [[True, False, True], [True] * 3]


def test_head_motion_mutes_and_idle_takes_what_the_labels_leave():
    decoder = Witness(SPEC, DecoderSettings())
    [still] = decoder.process(Chunk(SPEC, 0, noise(50)))
    decoder.head_moving = True
    [moving] = decoder.process(Chunk(SPEC, 1000, noise(50)))
    assert still.probabilities == pytest.approx({"yes": 0.8, "idle": 0.2})
    assert (moving.probabilities, moving.reliability, decoder.restarts) == ({"yes": 0, "idle": 1}, 0, 1)


def test_a_model_chooses_the_channels_and_the_method():
    decoder = Witness(SPEC, DecoderSettings(), Model("reference", 250.0, ("cz", "O1"), ("yes",), {"level": 1}))
    assert (decoder.spec.channels, decoder.settings.method) == (("Cz", "O1"), "reference")


@pytest.mark.parametrize(
    ("rate", "channel", "words"), [(256.0, "O1", "256 Hz"), (250.0, "C3", "other channels"), (250.0, "O1", "damaged")]
)
def test_a_model_that_does_not_fit_is_refused(rate, channel, words):
    with pytest.raises(HbciError, match=words):
        Witness(SPEC, DecoderSettings(), Model("default", rate, (channel,), ("yes",), {}))
