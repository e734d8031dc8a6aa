"""The guard fed by hand, with no clock and no ROS."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from guard_rig import (
    ANGLES,
    BACK,
    FORWARD,
    LEFT,
    NO_RETURNS,
    RIGHT,
    Rig,
    circle,
    clear,
    fan,
    leg,
    never_moves,
    stops_for_good,
    wall,
)

from hbci_core._catalogue import LANGUAGES, text
from hbci_core.chair import STILL, Chair, Laser, Pose, Velocity
from hbci_core.errors import HbciError
from hbci_wheelchair.geometry import distances, free_travel, pace
from hbci_wheelchair.perception.scans import Scan
from hbci_wheelchair.rules import Rule
from hbci_wheelchair.safety.guard import PERIOD


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("scan", Rule.STALE_SCAN),
        ("odom", Rule.STALE_ODOMETRY),
        ("mode", Rule.LOST_HEARTBEAT),
        ("request", Rule.LOST_COMMAND),
    ],
)
def test_a_silent_input_stops_the_chair_until_a_fresh_intent(moving, name, rule):
    moving.silent.add(name)
    stops_for_good(moving, rule, moving.silent.clear)


@pytest.mark.parametrize(
    ("field", "bad", "good"), [("scan_stamp", 2.0, None), ("scan_age", 3.0, 0.0), ("scan_age", -3.0, 0.0)]
)
def test_a_repeated_old_or_future_stamp_is_no_scan(moving, field, bad, good):
    moving.tick()
    setattr(moving, field, moving.now if field == "scan_stamp" else bad)
    stops_for_good(moving, Rule.STALE_SCAN, lambda: setattr(moving, field, good))


@pytest.mark.parametrize("ranges", [[], *([value] * 360 for value in (*NO_RETURNS, -np.inf, -1.0, 12.0, 0.1))])
def test_a_blind_scan_stops_the_chair_at_once(moving, ranges):
    moving.scans["main"] = circle(ranges)
    assert moving.tick().velocity == STILL
    stops_for_good(moving, Rule.BLIND_SCAN, lambda: moving.scans.update(main=circle(clear())))


@pytest.mark.parametrize(
    "geometry", [(np.nan, 0.01, 0.1, 9), (0, 0, 0.1, 9), (0, np.inf, 0.1, 9), (0, 0.01, 0.1, np.nan)]
)
def test_a_scan_without_sound_geometry_is_blind(geometry):
    assert Rig(Scan(clear(), *geometry)).ask(FORWARD)[-1].rule is Rule.BLIND_SCAN


def test_scattered_bad_beams_are_normal():
    random, rig = np.random.default_rng(0), Rig()
    rig.ask(FORWARD)
    for _ in range(100):
        rig.scans["main"] = circle(np.where(random.random(360) < 0.1, random.choice([*NO_RETURNS, -np.inf], 360), 4.0))
        assert rig.tick().velocity == FORWARD


@pytest.mark.parametrize("gap", [0.1, 0.02, 0.002])
def test_a_wall_ahead_refuses_forward_but_not_backing_away(gap):
    rig = Rig(wall(0.75 + gap))
    decisions = rig.ask(FORWARD)
    assert never_moves(decisions)
    assert decisions[-1].rule is Rule.OBSTACLE
    assert rig.ask(BACK)[-1].velocity == BACK


def test_the_chair_may_slide_along_a_wall_that_is_already_close_but_not_turn_into_it():
    assert Rig(wall(0.33 + 0.02, math.pi / 2)).ask(FORWARD)[-1].velocity == FORWARD
    assert never_moves(Rig(wall(0.33 + 0.02, math.pi / 2)).ask(Velocity(0.3, 0.3)))


@pytest.mark.parametrize(
    ("x", "y", "refused", "allowed"),
    [(0.85, 0.3, FORWARD, BACK), (0.755, 0.0, FORWARD, BACK), (0.7, 0.38, LEFT, RIGHT), (-0.28, -0.37, LEFT, FORWARD)],
)
def test_a_single_beam_stops_the_front_or_a_swinging_corner(x, y, refused, allowed):
    assert never_moves(Rig(leg(x, y)).ask(refused))
    assert Rig(leg(x, y)).ask(allowed)[-1].velocity == allowed


def test_a_leg_that_one_scan_misses_is_still_there():
    rig = Rig(leg(0.85, 0.0))
    rig.ask(FORWARD)
    rig.scans["main"] = circle(clear())
    assert never_moves(rig.run(2 * PERIOD))


def test_measured_speed_counts_whatever_was_commanded():
    slow, fast = Rig(wall(1.35)), Rig(wall(1.35))
    fast.measured = Velocity(1.0, 0.0)
    assert slow.ask(Velocity(0.1, 0))[-1].velocity == Velocity(0.1, 0)
    last = fast.ask(Velocity(0.1, 0))[-1]
    assert (last.velocity, last.rule) == (STILL, Rule.MOMENTUM)


def test_the_chairs_own_parts_are_ignored():
    ranges = clear()
    ranges[190:202], ranges[158:170], ranges[:8] = 0.6, 0.6, 0.3  # footrests and a bracket
    for velocity in (FORWARD, BACK, LEFT):
        assert Rig(ranges).ask(velocity)[-1].velocity == velocity


@pytest.mark.parametrize("seed", range(4))
def test_noise_makes_no_obstacle_of_a_body_that_fills_the_outline(seed):
    rig, random = Rig(chair=Chair(lasers={"main": Laser(x=0.85)})), np.random.default_rng(seed)
    on_the_front = (np.cos(ANGLES) < 0) & (np.abs(np.tan(ANGLES)) < 3.3)
    ranges = np.where(on_the_front, -0.1 / np.cos(ANGLES), clear())
    for _ in range(20):
        rig.scans["main"] = circle(ranges + random.normal(0, 0.02, 360))
        rig.tick()
    assert rig.ask(FORWARD)[-1].velocity == FORWARD


@pytest.mark.parametrize("value", NO_RETURNS)
@pytest.mark.parametrize("bearing", [0, 25, 90, 180])
def test_a_masked_post_is_allowed_for(value, bearing):
    ranges = np.roll(np.where(np.abs(ANGLES) < math.radians(8), value, clear()), bearing)
    for velocity in (FORWARD, BACK, LEFT, RIGHT):
        assert Rig(ranges).ask(velocity)[-1].velocity == velocity


@pytest.mark.parametrize("value", NO_RETURNS)
def test_a_beam_with_no_return_erases_no_obstacle(value):
    rig = Rig(leg(0.85, 0.0))
    rig.ask(FORWARD)
    rig.scans["main"] = circle(np.where(np.abs(ANGLES) < 0.03, value, clear()))
    assert never_moves(rig.ask(FORWARD, 5.0))
    rig.scans["main"] = circle(clear())
    assert rig.ask(FORWARD)[-1].velocity == FORWARD


def test_a_sector_that_goes_dark_is_not_driven_into_on_memory(moving):
    moving.scans["main"] = circle(np.where(np.abs(ANGLES) < 0.6, np.inf, clear()))
    decisions = moving.run(2.0)
    assert never_moves(decisions)
    assert decisions[-1].rule is Rule.UNSEEN


@pytest.mark.parametrize("value", NO_RETURNS)
def test_no_return_can_be_declared_clear_but_a_sudden_cover_still_blinds(value):
    chair = Chair(lasers={"main": Laser(y=1e-6, no_return_is_clear=True)})
    assert Rig([value] * 360, chair).ask(FORWARD)[-1].velocity == FORWARD
    assert Rig([-np.inf] * 360, chair).ask(FORWARD)[-1].rule is Rule.BLIND_SCAN
    rig = Rig(wall(0.85), chair)
    rig.ask(FORWARD)
    rig.scans["main"] = circle([value] * 360)
    assert rig.ask(FORWARD)[-1].rule is Rule.BLIND_SCAN


def test_a_narrow_camera_in_a_circle_of_infinity_shows_only_its_fan():
    ranges = np.where(np.abs(ANGLES) < math.radians(43.5), 3.0, np.inf)
    assert never_moves(Rig(ranges).ask(BACK))
    assert Rig(ranges).ask(LEFT)[-1].rule is Rule.UNSEEN
    assert Rig(ranges).ask(FORWARD)[-1].velocity == FORWARD


def test_speed_suits_the_range_and_the_rate():
    def top_speed(reach, age=0.0):
        ranges = 0.9 / np.maximum(np.abs(np.sin(ANGLES)), 1e-9)
        rig = Rig(Scan(np.where(ranges < reach, ranges, np.inf), -math.pi, math.tau / 360, 0.05, reach))
        rig.scan_age = age
        return rig.ask(FORWARD, 3.0)[-1].velocity.linear

    assert top_speed(0.5) == 0 < top_speed(1.5, age=0.45) < top_speed(1.5) < top_speed(4.0) == 0.5


def test_a_laser_far_from_the_chair_is_refused():
    with pytest.raises(HbciError, match="in metres"):
        Chair(lasers={"main": Laser(x=72)})
    rig = Rig()
    rig.chair = SimpleNamespace(lasers={"main": Laser(x=72)})
    assert rig.ask(FORWARD)[-1].rule is Rule.BAD_MOUNT


def test_a_laser_at_another_height_clears_nothing():
    rig = Rig(chair=Chair(lasers={"low": Laser("a", y=1e-6, z=0.1), "high": Laser("b", y=1e-6, z=0.7)}))
    rig.scans = {"low": circle(leg(0.85, 0.0)), "high": circle(clear())}
    rig.run(0.5)
    rig.scans["low"] = circle(np.where(np.abs(ANGLES) < 0.1, np.nan, clear()))
    assert never_moves(rig.ask(FORWARD))


@pytest.mark.parametrize("value", [*NO_RETURNS, 0.3])
def test_a_wide_dead_sector_is_not_driven_into(value):
    ranges = np.where(np.abs(ANGLES) < 0.4, value, clear())
    decisions = Rig(ranges).ask(FORWARD)
    assert never_moves(decisions)
    assert decisions[-1].rule is Rule.UNSEEN
    assert Rig(ranges).ask(BACK)[-1].velocity == BACK


def test_two_lasers_are_placed_by_their_mounts_and_both_must_live():
    lasers = {"front": Laser("a", x=0.3), "rear": Laser("b", x=-0.3, yaw=math.pi, upside_down=True)}

    def rig_with(rear):
        rig = Rig(chair=Chair(lasers=lasers))
        rig.scans = {"front": fan(270), "rear": rear}
        return rig

    assert rig_with(fan(270)).ask(LEFT)[-1].velocity == LEFT
    assert never_moves(rig_with(fan(270, 0.12)).ask(BACK))
    beside = fan(270)
    beside.ranges[135 - 93] = 0.37  # upside down and facing back, this is the chair's right
    assert never_moves(rig_with(beside).ask(LEFT))
    assert rig_with(beside).ask(RIGHT, 0.1)[-1].velocity != STILL
    rig = rig_with(fan(270))
    del rig.scans["rear"]
    assert rig.ask(FORWARD)[-1].rule is Rule.STALE_SCAN


def test_every_rule_has_words_for_the_rider():
    for language in LANGUAGES:
        assert all(text(f"guard.{rule.name.lower()}", language) for rule in Rule)


def test_speed_acceleration_and_jerk_stay_within_the_limits():
    rig, random, chair = Rig(), np.random.default_rng(1), Chair()
    asked = [Velocity(3.0, 0.0), STILL, Velocity(-3.0, 2.0), Velocity(0.0, -3.0), STILL]
    decisions = [decision for velocity in asked for decision in rig.ask(velocity, 2.5)]
    assert decisions[0].rule is Rule.SPEED_LIMIT
    rig, sent = Rig(), []
    rig.tick()
    for velocity in (*asked, *(Velocity(*random.uniform(-0.2, 0.4, 2)) for _ in range(40))):
        rig.request, rig.intent_stamp = velocity, rig.now
        rig.guard.on_intent(rig.now, "forward", rig.now)
        sent += [decision.velocity for decision in rig.run(2.5 if velocity in asked else 1.5)]
    linear, angular = np.array(sent).T
    assert (linear.min(), linear.max(), np.abs(angular).max()) == (-0.25, 0.5, 0.6)
    assert np.abs(np.diff(linear)).max() / PERIOD <= chair.acceleration + 1e-9
    assert np.abs(np.diff(linear, 2)).max() / PERIOD**2 <= 1.5 * chair.jerk


def test_free_travel_needs_no_horizon_to_find_a_point_that_is_touching():
    assert free_travel(Chair(), np.array([0.7505 + 0j]), FORWARD, 1e-3, 0.0) == 0


def test_free_travel_agrees_with_stepping_the_chair_along_the_arc():
    random, chair = np.random.default_rng(2), Chair()
    for _ in range(60):
        points = random.uniform(-1.5, 2, 6) + 1j * random.uniform(-1.5, 1.5, 6)
        points = points[distances(chair, points) > 0.05]
        velocity = Velocity(*random.uniform(-1, 1, 2) * random.permutation([1, random.integers(2)]))
        pose, travel = Pose(), 0.0
        while travel < 1.0 and distances(chair, pose.to_local(points)).min(initial=1) > 0.015:
            pose, travel = pose.moved(*velocity.scaled(0.005 / pace(chair, velocity))), travel + 0.005
        found = free_travel(chair, points, velocity, 0.03, 1.0)
        assert found <= travel or travel >= 1.0


@pytest.mark.parametrize(
    "bad", [{"rear": 1.2}, {"braking": 0}, {"width": "nan"}, {"lasers": {"a": {"x": 0}, "b": {"x": 1}}}]
)
def test_a_chair_that_would_disarm_the_guard_is_refused(bad):
    with pytest.raises(HbciError, match=next(iter(bad))):
        Chair.from_mapping(bad)
