from pathlib import Path

import numpy as np
import pytest

from hbci_core.errors import HbciError
from hbci_core.evidence import Estimate
from hbci_fusion.arbiter import Arbiter
from hbci_fusion.scheme import load_scheme
from hbci_fusion.settings import FusionSettings

MODES = Path(__file__).parents[3] / "config/modes"
STEP = 0.05


class Session:
    """Feeds an arbiter by hand: a switch at 20 Hz and SSVEP at 5 Hz."""

    def __init__(self, scheme="mora", **settings):
        self.arbiter = Arbiter(load_scheme(MODES / f"{scheme}.yaml"), FusionSettings(**settings), {})
        self.steps = 0
        self.commands = []

    @property
    def now(self):
        return self.steps * STEP

    @property
    def status(self):
        return self.arbiter.status(self.now)

    def run(self, seconds, look=None, p=0.9, pressed=False, silent=(), unusable=(), fresh=True):
        for _ in range(round(seconds / STEP)):
            self.steps += 1
            heard = {self.arbiter.switch: {"pressed": float(pressed), "idle": 1.0 - pressed}}
            if self.steps % 4 == 0:
                heard["ssvep"] = {look: p, "idle": 1 - p} if look else {"idle": 1.0}
            for source, probabilities in heard.items():
                if source not in silent and self.arbiter.listens_to(source):
                    estimate = Estimate(self.now, probabilities, float(source not in unusable))
                    decisions = self.arbiter.hear(source, estimate, self.now, fresh)
                    self.commands += [":".join(filter(None, (d.command, d.target))) for d in decisions]
            self.arbiter.tick(self.now)
        return self

    def clench(self, times, **options):
        self.run(2, **options)
        for _ in range(times):
            self.run(0.3, pressed=True, **options).run(0.4, **options)
        return self.run(2, **options)


def switched_on(**options):
    session = Session(**options).clench(2)
    assert session.status.driving_enabled
    return session


def test_it_starts_off_and_ignores_commands():
    session = Session().run(3).run(3, look="13")
    assert (session.status.name, session.status.stimuli_on, session.commands) == ("off", False, [])


def test_targets_mean_forward_left_right_and_a_held_gaze_counts_once():
    session = switched_on().run(5, look="13").run(2, look="17").run(2, look="21").run(0.4).run(1, look="21")
    assert session.commands == ["forward", "left", "right"]


@pytest.mark.parametrize("options", [{"p": 0.7}, {"unusable": ["ssvep"]}, {"fresh": False}])
def test_doubtful_unusable_or_old_evidence_gives_no_command(options):
    assert switched_on(confidence=0.8).run(1, look="13", **options).commands == []


def test_evidence_from_before_the_mode_began_does_not_fire():
    assert Session().clench(2, look="13").run(3, look="13").commands == []


@pytest.mark.parametrize("clenches", [1, 5, 30])
def test_a_stray_clench_or_chewing_does_not_switch_on(clenches):
    assert Session().clench(clenches).status.name == "off"


def test_the_first_sign_of_the_switch_stops_even_if_it_is_late():
    assert switched_on().run(STEP, pressed=True, fresh=False).commands == ["stop"]


def test_a_command_that_was_building_does_not_undo_a_stop():
    session = switched_on().run(0.3, pressed=True).run(0.5).run(4, look="13")
    assert session.commands == ["stop"]
    assert session.run(2).run(1, look="13").commands == ["stop", "forward"]


@pytest.mark.parametrize("source", ["ssvep", "clench"])
def test_a_silent_decoder_holds_the_chair_then_switches_off_for_good(source):
    session = switched_on().run(0.45, silent=[source])
    assert (session.status.name, session.status.driving_enabled) == ("drive", False)
    assert source in session.status.reason
    assert session.run(3, silent=[source]).run(5).status.name == "off"


def test_a_rider_who_could_not_stop_cannot_start():
    session = switched_on().run(1, look="13", unusable=["clench"])
    assert not session.status.driving_enabled
    assert session.commands == []


def test_a_long_unusable_signal_switches_off():
    assert switched_on().run(11, unusable=["ssvep"]).status.name == "off"


def test_idleness_switches_off_and_a_command_puts_that_off():
    session = switched_on().run(100).run(1, look="13").run(100)
    assert session.status.name == "drive"
    assert session.run(25).status.name == "off"


def test_with_no_switch_it_comes_back_after_a_lost_signal_but_not_after_the_carer():
    session = Session(switch="none").run(200)
    assert session.status.driving_enabled
    assert session.run(4, silent=["ssvep"]).status.name == "off"
    assert session.run(1).status.driving_enabled
    session.arbiter.set_mode("off", session.now)
    assert session.run(5).status.name == "off"
    assert session.commands == []


def test_half_second_bursts_are_learned_and_give_the_same_commands():
    arbiter = Session(switch="none").arbiter
    commands, held = [], []
    for step in range(1, 200):
        now = step * STEP
        for index in range(3) if step % 10 == 0 else ():
            estimate = Estimate(now + index * 0.1, {"13": float(now > 6), "idle": float(now <= 6)})
            commands += [decision.command for decision in arbiter.hear("ssvep", estimate, now)]
        held.append(arbiter.status(now).held)
    assert commands == ["forward"]
    assert not any(held[50:])
    assert arbiter.status(now + 0.5).held


def test_a_held_clench_goes_from_driving_to_the_home_and_back():
    session = switched_on(scheme="drive_home").run(2, pressed=True).run(2).run(1, look="17")
    assert (session.status.name, session.status.driving_enabled) == ("home", False)
    assert session.commands == ["stop", "select:2"]
    assert session.run(2, pressed=True).status.name == "drive"


def test_calibration_switches_off_and_its_gestures_mean_nothing():
    session = switched_on()
    session.arbiter.set_calibrating(True, stimuli=True)
    session.run(2, look="13").clench(2)
    assert (session.status.name, session.status.stimuli_on, session.commands) == ("off", True, [])


def test_a_console_that_stops_answering_holds_the_chair():
    session = switched_on()
    session.arbiter.console.hear(session.now)
    assert not session.run(0.45).status.driving_enabled


@pytest.mark.parametrize("clenches_before", [1, 2])
def test_a_gesture_meant_as_off_does_not_undo_the_carers_off(clenches_before):
    session = switched_on()
    for clench in range(2):
        session.run(0.3, pressed=True).run(0.4)
        if clench + 1 == clenches_before:
            session.arbiter.set_mode("off", session.now)
    assert session.run(3).status.name == "off"


def test_the_carer_cannot_switch_on_a_rider_who_could_not_switch_off():
    session = Session().run(2, silent=["clench"])
    with pytest.raises(HbciError, match="could not leave"):
        session.arbiter.set_mode("drive", session.now)


def test_the_carer_cannot_choose_an_unknown_mode_or_one_with_no_signal():
    session = Session().run(1).run(4, silent=["ssvep"])
    with pytest.raises(HbciError, match="unknown mode"):
        session.arbiter.set_mode("fly", session.now)
    with pytest.raises(HbciError, match="lost"):
        session.arbiter.set_mode("drive", session.now)


@pytest.mark.parametrize("seed", range(10))
def test_whatever_happens_motion_is_only_asked_for_while_driving_is_enabled(seed):
    random, session = np.random.default_rng(seed), switched_on(scheme="drive_home")
    for _ in range(150):
        options = {
            "look": random.choice([None, "13", "17", "21"]),
            "pressed": random.random() < 0.15,
            "silent": [name for name in ("ssvep", "clench") if random.random() < 0.05],
        }
        for _ in range(random.integers(1, 40)):
            session.commands.clear()
            session.run(STEP, **options)
            assert session.status.driving_enabled or not {"forward", "left", "right"} & set(session.commands)
