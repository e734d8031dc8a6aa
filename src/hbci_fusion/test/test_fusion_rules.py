import random

import pytest

from hbci_core.errors import HbciError
from hbci_core.evidence import Estimate
from hbci_core.profiles import Model, Validation
from hbci_fusion.rules import RULES, Adaptive, EqualWeights, NaiveBayes
from hbci_fusion.scheme import ModeSpec

SOURCES = ("eeg", "emg")


def model(hit, wrong, false):
    missed = 1 - hit - wrong
    confusion = {
        "left": {"left": hit, "right": wrong, "idle": missed},
        "right": {"left": wrong, "right": hit, "idle": missed},
        "idle": {"left": false, "right": false, "idle": 1 - 2 * false},
    }
    return Model("default", 250, ("Cz",), ("left", "right"), {}, Validation(True, "", hit, 0, confusion))


MODELS = {"eeg": model(0.5, 0.1, 0.03), "emg": model(0.97, 0.0, 0.0)}


def says(label, time=0.0, sure=0.9, reliability=1.0):
    shares = dict.fromkeys(("left", "right", "idle"), (1 - sure) / 2) | {label: sure}
    return Estimate(time, shares, reliability)


class Feed:
    """EEG at 4 Hz and EMG at 16 Hz, on clocks of their own."""

    def __init__(self, rule=Adaptive):
        self.rule, self.ticks = rule(SOURCES, MODELS), 0

    def __call__(self, seconds, eeg, emg, emg_reliability=1.0):
        for _ in range(round(seconds * 16)):
            self.ticks += 1
            if emg:
                fused = self.rule.update("emg", says(emg, 500 + self.ticks / 16, 0.999, emg_reliability))
            if eeg and self.ticks % 4 == 0:
                fused = self.rule.update("eeg", says(eeg, self.ticks / 16))
        return fused.detected()


def test_equal_weights_is_the_mean():
    rule = EqualWeights(SOURCES, {})
    rule.update("eeg", says("left", sure=0.8))
    assert rule.update("emg", says("right", sure=0.6)).probabilities == pytest.approx(
        {"left": 0.5, "right": 0.35, "idle": 0.15}
    )


def test_bayes_multiplies_the_confusion_matrices():
    rule = NaiveBayes(SOURCES, {"eeg": model(0.6, 0.2, 0.1), "emg": model(0.8, 0.1, 0.05)})
    rule.update("eeg", says("left"))
    products = {"left": 0.6 * 0.1, "right": 0.2 * 0.8, "idle": 0.1 * 0.05}
    expected = {label: product / sum(products.values()) for label, product in products.items()}
    assert rule.update("emg", says("right")).probabilities == pytest.approx(expected, abs=0.01)
    with pytest.raises(HbciError, match="emg is calibrated"):
        NaiveBayes(SOURCES, {"eeg": MODELS["eeg"]})


def test_a_fresh_muscle_decides_and_vetoes_slips_of_the_eeg_for_good():
    feed = Feed()
    assert feed(1, "idle", "left") == "left"
    assert feed(1, "right", "left") == "left"
    for _ in range(20):
        assert feed(1.5, "right", "idle") is None
        assert feed(20, "idle", "idle") is None


@pytest.mark.parametrize(("rule", "takes_over"), [(Adaptive, True), (NaiveBayes, False), (EqualWeights, False)])
def test_the_eeg_takes_over_from_a_spent_muscle(rule, takes_over):
    feed = Feed(rule)
    for _ in range(2):
        feed(3, "left", "idle")
        feed(4, "idle", "idle")
    assert (feed(1.5, "right", "idle") == "right") is takes_over


def test_the_veto_returns_when_the_muscle_does():
    feed = Feed()
    assert feed(10, "left", "idle") == "left"
    feed(3, "left", "left")
    assert feed(1, "right", "idle") is None


def test_the_more_reliable_source_wins_a_disagreement():
    assert Feed()(1, "left", "right") == "right"
    assert Feed()(1, "left", "right", emg_reliability=0.2) == "left"
    assert Feed()(1, "left", "right", emg_reliability=0.0) == "left"


def test_a_wavering_source_loses_its_weight():
    feed = Feed()
    for _ in range(10):
        feed(0.25, "left", "left")
        last = feed(0.25, "left", "right")
    assert last == "left"


@pytest.mark.parametrize("rule", RULES.values())
def test_a_silent_source_is_dropped_and_taken_back(rule):
    feed = Feed(rule)
    feed(1, "idle", "left")
    assert feed(1.5, "idle", None) is None
    assert feed(0.5, "right", None) == "right"
    assert set(feed.rule.latest) == {"eeg"}
    assert feed(0.5, "left", "left") == "left"
    assert set(feed.rule.latest) == set(SOURCES)


@pytest.mark.parametrize("rule", RULES.values())
def test_any_input_gives_probabilities(rule):
    chance, fusion = random.Random(0), rule(SOURCES, MODELS)
    assert rule(["eeg"], {}).update("eeg", says("left")) == says("left")
    for _ in range(2000):
        label, sure = chance.choice(["left", "right", "idle"]), chance.choice([0.4, 1.0])
        estimate = says(label, chance.uniform(0, 3), sure, chance.choice([0, 1e-9, 1]))
        other = Estimate(estimate.time, chance.choice([{"idle": 1.0}, {"up": 0.7, "idle": 0.3}]))
        fused = fusion.update(chance.choice(SOURCES), chance.choice([estimate, estimate, other]))
        assert sum(fused.probabilities.values()) == pytest.approx(1)
        assert min(fused.probabilities.values()) >= 0
        assert not fused.detected() or any(one.probabilities["idle"] < 1 for one in fusion.latest.values())


def test_numbered_tasks_take_the_profiles_labels():
    mode = ModeSpec(("mental_task",), driving=True, commands={"task1": "forward", "task2": "left", "task3": "right"})
    assert mode.meanings([13], ["cube", "sums"]) == {"cube": "forward", "sums": "left"}
