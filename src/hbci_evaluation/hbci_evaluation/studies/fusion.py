"""Leeb's fatigue experiment, on real EEG trials paired with real EMG bursts from other people.

One run of `eegmmidb` is repeated for each level of weakening, with no break for the EMG decoder or the rules. During
each task, pieces of a fist from `emg_forearm` are added, with pauses, to that forearm's rest. Only the fist weakens.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hbci_calibration.scorecard import Scorecard
from hbci_calibration.training import calibrate
from hbci_core.evidence import IDLE, Estimate
from hbci_core.profiles import Model
from hbci_core.recording import Event, Recording
from hbci_core.signals import Array, SignalSpec
from hbci_decoders.trained.emg_hands import EmgHandsDecoder, EmgHandsSettings
from hbci_decoders.trained.motor import MotorDecoder, MotorSettings
from hbci_evaluation.scoring.held_out import Figures, fist_people, fist_runs, forearm, forearm_people
from hbci_evaluation.scoring.tables import print_table
from hbci_fusion.rules import RULES

LEVELS = {"0 %": 0.0, "10 %": 0.1, "50 %": 0.5, "90 %": 0.9, "100 %": 1.0, "recovered": 0.0}
SIDES = ("left", "right")
EEG, EMG = MotorDecoder.name, EmgHandsDecoder.name
SPEC = SignalSpec(1000.0, ("left_1", "left_2", "right_1", "right_2"))
REACTION, CLUTCH, PAUSE = 0.3, (0.5, 0.9), (0.3, 0.6)  # seconds
_DITHER = 0.01  # the rest is looped, and the channel screen would take an exact repeat for a stuck device


@dataclass(frozen=True)
class Pairing:
    """Both decoders' output over all the levels."""

    models: Mapping[str, Model]
    estimates: Mapping[str, Sequence[Estimate]]
    events: Mapping[str, Sequence[Event]]  # by level


def run(out_dir: Path) -> dict[str, Any]:
    figures = score([pair(person, number) for number, person in enumerate(fist_people()["held out"])])
    for measure, table in figures.items():
        print_table(measure, table)
    _plot(figures, out_dir / "fusion.png")
    return figures


def pair(person: str, number: int) -> Pairing:
    print(person, file=sys.stderr)
    random, (*training, test) = np.random.default_rng(number), fist_runs(person)
    arms = [forearm_people()[(number + side) % len(forearm_people())] for side in range(len(SIDES))]
    practice = [_emg(arms, "train", [(run.events[:13], 0.0)], run.events[13].onset, random) for run in training]
    models = {
        EEG: calibrate(MotorDecoder, training, MotorSettings()),
        EMG: calibrate(EmgHandsDecoder, practice, EmgHandsSettings()),
    }
    starts = {level: index * test.duration for index, level in enumerate(LEVELS)}
    events = {level: [replace(one, onset=one.onset + start) for one in test.events] for level, start in starts.items()}
    emg = _emg(arms, "test", [(events[level], LEVELS[level]) for level in LEVELS], len(LEVELS) * test.duration, random)
    once = list(MotorDecoder(test.spec, MotorSettings(), models[EEG]).run(test))
    estimates = {
        EEG: [replace(one, time=one.time + start) for start in starts.values() for one in once],
        EMG: list(EmgHandsDecoder(SPEC, EmgHandsSettings(), models[EMG]).run(emg)),
    }
    return Pairing(models, estimates, events)


def score(pairings: Sequence[Pairing]) -> dict[str, Figures]:
    """As in the paper, a task is scored from its cue to its end."""
    cards: dict[tuple[str, str], Scorecard] = defaultdict(Scorecard)
    for pairing in pairings:
        streams = {"EEG alone": pairing.estimates[EEG], "EMG alone": pairing.estimates[EMG]}
        for name, estimates in (streams | {rule: list(_fused(rule, pairing)) for rule in RULES}).items():
            for level, events in pairing.events.items():
                cards[name, level].add(estimates, [one for one in events if one.label != IDLE], settling=0.0)
                cards[name, level].add(estimates, [one for one in events if one.label == IDLE])
    measures = {
        "Left against right, % of steps": lambda card: 100 * card.accuracy(SIDES),
        "Right command detected, % of steps": lambda card: 50 * sum(card.confusion(SIDES)[one][one] for one in SIDES),
        "False commands a minute at rest": lambda card: card.false_per_minute(),
    }
    names = dict.fromkeys(name for name, _ in cards)
    return {
        title: {name: {level: measure(cards[name, level]) for level in LEVELS} for name in names}
        for title, measure in measures.items()
    }


def _fused(rule_name: str, pairing: Pairing) -> Iterator[Estimate]:
    """At each step of the EMG."""
    rule = RULES[rule_name]((EEG, EMG), pairing.models)
    arrivals = [(source, one) for source, estimates in pairing.estimates.items() for one in estimates]
    for source, estimate in sorted(arrivals, key=lambda arrival: arrival[1].time):
        fused = rule.update(source, estimate)
        if source == EMG:
            yield replace(fused, time=estimate.time)


def _emg(
    arms: Sequence[Path],
    session: str,
    parts: Sequence[tuple[Sequence[Event], float]],
    seconds: float,
    random: np.random.Generator,
) -> Recording:
    """`parts` are events, each list with the share by which its fists are weakened."""
    sides = []
    for side, arm in zip(SIDES, arms, strict=True):
        rest, fist = _muscles(arm, session)
        signal = np.resize(np.vstack([rest, rest[::-1]]), (SPEC.samples(seconds), rest.shape[1]))
        signal *= random.normal(1.0, _DITHER, signal.shape)
        for event, weakening in ((event, share) for events, share in parts for event in events if event.label == side):
            time = event.onset + REACTION
            while time + (length := random.uniform(*CLUTCH)) < min(event.onset + event.duration + REACTION, seconds):
                first, count = SPEC.samples(time), int(length * SPEC.sample_rate) - 1
                piece = random.integers(len(fist) - count)
                signal[first : first + count] += (1 - weakening) * fist[piece : piece + count]
                time += length + random.uniform(*PAUSE)
        sides.append(signal)
    return Recording.from_array(session, SPEC, np.hstack(sides), [event for events, _ in parts for event in events])


def _muscles(arm: Path, session: str) -> tuple[Array, Array]:
    """Rest and fist, at the two electrodes that the fist raised most in the training session."""
    loaded = {name: [forearm(arm, name, gesture, "").load() for gesture in (0, 7)] for name in ("train", session)}
    quiet, busy = (np.diff(data, axis=0).std(axis=0) for data in loaded["train"])
    rest, fist = (data[:, np.argsort(busy / quiet)[-2:]] for data in loaded[session])
    return rest - rest.mean(axis=0), fist - fist.mean(axis=0)


def _plot(figures: Mapping[str, Figures], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((13, 3.6), layout="constrained")
    for axes, (title, table) in zip(figure.subplots(1, len(figures)), figures.items(), strict=True):
        for name, values in table.items():
            axes.plot(list(values), list(values.values()), "--" if "alone" in name else "o-", label=name)
        axes.set(title=title, xlabel="EMG weakened by")
        axes.tick_params(labelsize=8)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=90)
