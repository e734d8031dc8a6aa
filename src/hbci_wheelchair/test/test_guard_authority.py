"""Who may move the chair, and what ends that: stops, intents, limits and the joystick."""

import math

import numpy as np
import pytest
from guard_rig import (
    BACK,
    FORWARD,
    Rig,
    circle,
    clear,
    never_moves,
    stops_for_good,
    wall,
)

from hbci_core.chair import STILL, Pose, Velocity
from hbci_wheelchair.rules import Rule, intent_refusal
from hbci_wheelchair.safety.guard import PERIOD


def test_the_emergency_stop_latches_and_a_reset_starts_nothing(moving):
    authority = moving.guard.authority
    authority.emergency_stop = True
    assert moving.tick().velocity == STILL
    assert never_moves(moving.ask(FORWARD))
    stops_for_good(moving, Rule.EMERGENCY_STOP, lambda: setattr(authority, "emergency_stop", False))


@pytest.mark.parametrize("number", [math.nan, math.inf])
def test_non_finite_numbers_are_refused(moving, number):
    moving.request = Velocity(0.1, number)
    stops_for_good(moving, Rule.BAD_COMMAND, lambda: setattr(moving, "request", FORWARD))
    moving.measured = Velocity(number, 0)
    stops_for_good(moving, Rule.STALE_ODOMETRY, lambda: setattr(moving, "measured", STILL))
    assert intent_refusal(0.0, 1.0, number) is Rule.BAD_COMMAND


def test_intents_expire_and_may_not_come_from_the_future():
    refusals = [intent_refusal(age, 1.0, 0.9) for age in (0.0, 0.9, 1.1, -5.0)]
    assert refusals == [None, None, Rule.EXPIRED_INTENT, Rule.EXPIRED_INTENT]


def test_a_restarted_guard_ignores_requests_for_an_intent_that_it_never_saw():
    rig = Rig()
    rig.request = FORWARD
    assert never_moves(rig.run(2.0))
    rig.guard.on_intent(rig.now, "left", rig.now)  # shared control is still serving the old one
    assert never_moves(rig.run(2.0))


def test_an_intent_that_is_sent_again_after_a_stop_starts_nothing(moving):
    moving.guard.halt(moving.now, Rule.STOP)
    moving.guard.on_intent(moving.now, "forward", moving.intent_stamp)
    assert never_moves(moving.run(1.0))


@pytest.mark.parametrize("clock_offset", [0.0, 1.7e9])
@pytest.mark.parametrize("stop", ["stop", "switched off", "fault", "joystick"])
def test_an_intent_from_before_a_stop_that_arrives_after_it_starts_nothing(moving, stop, clock_offset):
    made = moving.now - 0.01
    if stop == "stop":
        moving.guard.halt(moving.now, Rule.STOP)
    elif stop == "switched off":
        moving.guard.authority.on_mode(moving.now, False)
        assert moving.guard.decide(moving.now).velocity == STILL
    elif stop == "joystick":
        push_joystick(moving, STILL, PERIOD)
        moving.run(1.0)
    else:
        moving.scans["main"] = circle([])
        moving.tick()
        moving.scans["main"] = circle(clear())
    moving.tick()
    moving.intent_stamp = made + clock_offset
    moving.guard.on_intent(moving.now, "forward", moving.intent_stamp, moving.now - made if clock_offset else None)
    assert never_moves(moving.run(1.0))
    assert moving.ask(FORWARD)[-1].velocity == FORWARD


def test_a_lower_top_speed_is_obeyed_gently_and_a_higher_one_is_not(moving):
    moving.guard.limit_speed(0.2)
    speeds = [0.5] + [decision.velocity.linear for decision in moving.run(2.0)]
    assert speeds[-1] == pytest.approx(0.2)
    assert np.abs(np.diff(speeds)).max() <= moving.chair.acceleration * PERIOD + 1e-9
    moving.guard.limit_speed(2.0)
    assert moving.ask(Velocity(2.0, 0.0))[-1].velocity == FORWARD


def test_from_rest_the_speed_ramps_along_the_arc_that_was_asked_for():
    sent = np.array([decision.velocity for decision in Rig().ask(Velocity(0.4, 0.1))])
    assert sent[:, 1] == pytest.approx(sent[:, 0] / 4)
    assert sent[0, 0] > 0


@pytest.mark.parametrize("jump", [2.0, -2.0])
def test_a_frozen_guard_or_a_reset_clock_does_not_resume(moving, jump):
    moving.now += jump
    assert never_moves(moving.run(2.0))


def test_a_jump_of_odometry_stops_the_chair(moving):
    moving.surroundings.add_odometry(moving.now, -5.0, 0.0, Pose(3, 0, 0), STILL)
    assert moving.guard.decide(moving.now).velocity == STILL


def push_joystick(rig, velocity, seconds):
    decisions = []
    for _ in range(round(seconds / PERIOD)):
        rig.guard.authority.on_joystick(rig.now, velocity)
        decisions.append(rig.tick())
    return decisions


def test_the_joystick_overrides_the_rider_who_does_not_resume(moving):
    last = push_joystick(moving, BACK, 3.0)[-1]
    assert (last.velocity, last.driver) == (BACK, "joystick")
    assert moving.ask(FORWARD, 0.5)[-1].velocity == STILL
    assert never_moves(moving.run(3.0))


def test_the_joystick_needs_no_rider_but_is_guarded_and_must_be_let_go_after_a_fault():
    rig = Rig(wall(0.85))
    rig.silent.add("mode")
    rig.run(1.5)
    assert never_moves(push_joystick(rig, FORWARD, 1.0))
    assert push_joystick(rig, BACK, 2.0)[-1].velocity == BACK
    rig.silent.add("scan")
    push_joystick(rig, BACK, 0.5)
    rig.silent.remove("scan")
    assert never_moves(push_joystick(rig, BACK, 2.0))
    push_joystick(rig, STILL, 0.1)
    assert push_joystick(rig, BACK, 2.0)[-1].velocity == BACK


@pytest.mark.parametrize(("silence", "stop"), [(0.6, False), (1.1, True), (30.0, False)])
def test_a_joystick_that_is_held_while_its_link_drops_must_be_seen_at_zero(silence, stop):
    rig = Rig()
    rig.run(1.5)
    assert push_joystick(rig, FORWARD, 2.0)[-1].velocity == FORWARD
    if stop:
        rig.guard.halt(rig.now, Rule.STOP)
    rig.run(silence)
    assert never_moves(push_joystick(rig, FORWARD, 2.0))
    push_joystick(rig, STILL, 0.1)
    assert push_joystick(rig, FORWARD, 2.0)[-1].velocity == FORWARD
