"""The guard alone on the simulated chair, with lasers as people have them. Velocities go straight to it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from guard_rides import BACK, CORRIDOR, FORWARD, LEFT, ROOM, push, ride_in, spoil_more

from hbci_core.chair import STILL, Laser, Pose, Velocity
from hbci_evaluation.benchmarks.driving.courses import Walker
from hbci_sim._lidar import MOUNTS, NO_RETURNS
from hbci_wheelchair.geometry import distances, seen_along
from hbci_wheelchair.rules import Rule


@pytest.mark.parametrize("mount", ["axle", *MOUNTS])
@pytest.mark.parametrize("number", range(len(NO_RETURNS)))
def test_a_long_corridor_drives_with_every_driver(mount, number):
    ride = ride_in([CORRIDOR], mount, number, range_max=[12.0, 8.0, 6.0, 4.0][number])
    push(ride, FORWARD, 5)
    assert ride.body.velocity.linear > 0.45


def test_a_corridor_drives_when_beams_that_graze_its_walls_are_lost():
    ride = ride_in([CORRIDOR], "axle")
    spoil_more(ride, lambda ranges: np.where(ranges > 3.5, np.nan, ranges))
    push(ride, FORWARD, 5)
    assert ride.body.velocity.linear > 0.45


@pytest.mark.parametrize("mount", ["axle", *MOUNTS])
def test_a_laser_that_is_covered_before_a_wall_is_blind(mount):
    ride = ride_in([(-3, -2, 0.85, 2)], mount)
    push(ride, FORWARD, 1)
    spoil_more(ride, lambda ranges: np.full_like(ranges, np.inf))
    assert Rule.BLIND_SCAN in push(ride, FORWARD, 2)
    assert ride.body.pose.x == 0


@pytest.mark.parametrize("mount", MOUNTS)
def test_something_that_reflects_nothing_is_not_driven_into(mount):
    ride = ride_in([ROOM], mount, furniture=[(2.5, -0.3, 2.9, 0.3)], skew=False)
    for caster in ride._sensors.lasers.casters.values():

        def black(pose, discs, scan=caster.scan):
            ranges = scan(pose, discs)
            ends = pose.to_parent(np.minimum(ranges, 99) * np.exp(1j * np.radians(np.arange(-180, 180))))
            return np.where((np.abs(ends.real - 2.7) < 0.25) & (np.abs(ends.imag) < 0.35), np.inf, ranges)

        caster.scan = black
    ride._surroundings._forget()
    assert Rule.UNSEEN in push(ride, FORWARD, 10)
    assert ride.body.pose.x > 0.5


@pytest.mark.parametrize("gap", [0.045, 0.095])
def test_a_chair_that_starts_beside_a_wall_does_not_swing_its_unseen_tail_into_it(gap):
    ride = ride_in([(-3, -0.33 - gap, 4, 2.5)], "footrest")
    push(ride, LEFT, 4)
    push(ride, FORWARD, 3)
    assert ride.body.pose.x > 0.3


def test_a_gentle_arc_from_rest_is_driven_with_one_270_degree_laser_at_the_footrest(monkeypatch):
    def shadow(_chair, _mount, rays):
        return np.where(np.abs(np.angle(rays)) > math.radians(135), 0.01, np.inf)

    monkeypatch.setattr("hbci_sim._lidar._own_ranges", shadow)
    ride = ride_in([ROOM], "footrest")
    push(ride, Velocity(0.3, 0.15), 3.5)
    assert ride.body.pose.x > 0.7
    assert ride.body.pose.yaw == pytest.approx(ride.body.pose.x / 2, abs=0.03)


@pytest.mark.parametrize("mount", MOUNTS)
def test_a_door_of_80_cm_passes_with_2_cm_of_noise(mount):
    ride = ride_in([(-2, -2, 1.5, 2), (1.5, -0.4, 1.65, 0.4), (1.65, -2, 5, 2)], mount)
    push(ride, FORWARD, 7)
    assert ride.body.pose.x > 2.1


@pytest.mark.parametrize("mount", MOUNTS)
def test_docking_creeps_to_within_8_cm_and_can_leave_again(mount):
    ride = ride_in([(-2, -2, 2, 2)], mount)
    push(ride, FORWARD, 7)
    assert 0.12 < 1.25 - ride.body.pose.x < 0.24
    push(ride, FORWARD, 6, "dock")
    assert 0.03 < 1.25 - ride.body.pose.x < 0.08
    push(ride, BACK, 3)
    assert ride.body.pose.x < 0.9


def test_the_default_laser_goes_slowly_until_it_agrees_with_the_wheels():
    ride = ride_in([ROOM], "axle")
    assert Rule.UNCONFIRMED in push(ride, FORWARD, 1.2)
    assert ride._decision.velocity.linear == pytest.approx(0.2)
    push(ride, FORWARD, 3)
    assert ride._decision.velocity == FORWARD


@pytest.mark.parametrize(
    ("really", "velocity"),
    [
        (Laser(yaw=math.pi), FORWARD),
        (Laser(yaw=math.pi / 2), FORWARD),
        (Laser(yaw=-0.8), FORWARD),
        (Laser(upside_down=True), LEFT),
    ],
)
def test_a_laser_that_contradicts_the_wheels_stops_the_chair_for_good(really, velocity):
    ride = ride_in([(-3, -2, 1.4, 2.5)], "axle")
    shift = round(math.degrees(really.yaw))
    spoil_more(ride, lambda ranges: ranges[::-1] if really.upside_down else np.roll(ranges, -shift))
    ride._surroundings._forget()
    push(ride, velocity, 4)
    stopped = ride.body.pose
    assert push(ride, velocity, 3) == {Rule.SCAN_MISMATCH}
    assert ride.body.pose == stopped
    assert "yaw" in ride._surroundings._cure(ride._now)


def test_a_dead_encoder_stops_the_chair():
    ride = ride_in([ROOM], "corners")
    ride._sensors.odometry.follow, ride._sensors.odometry.measured = lambda _: Pose(), lambda _: STILL
    assert Rule.SCAN_MISMATCH in push(ride, FORWARD, 5)


@pytest.mark.parametrize("mount", ["axle", *MOUNTS])
@pytest.mark.parametrize("beside", [0.75 - 1.08j, 0.3 + 0.83j])
def test_a_carer_who_walks_alongside_does_not_slow_it(mount, beside):
    ride = ride_in([(-3, -1.6, 30, 1.6)], mount)
    ride._walkers = [carer := Walker(beside, 0j)]

    def keep_up():
        carer.position = ride.body.pose.position + beside + 0.03j * math.sin(6 * ride._now)

    push(ride, FORWARD, 4, until=keep_up)
    before = ride.body.pose.x
    push(ride, FORWARD, 6, until=keep_up)
    assert ride.body.pose.x - before > 2.9


@pytest.mark.parametrize("mount", MOUNTS)
def test_someone_who_comes_at_a_slant_out_of_open_distance_is_noticed_in_time(mount):
    ride = ride_in([(-4, -20, 20, 5)], mount)  # no wall is in range behind them
    push(ride, FORWARD, 1.5)
    ride._walkers = [person := Walker(ride.body.pose.position + 2 - 4j, 0.1 + 1.3j)]
    push(ride, FORWARD, 1.5)
    spot = ride.body.pose.to_local(person.position)
    assert any(abs(mover.position - spot) < 0.6 for mover in ride._surroundings.view(ride._now).movers)


@pytest.mark.parametrize("mount", ["armrest", "corners"])
def test_someone_abreast_who_walks_towards_it_is_not_taken_for_a_carer(mount):
    ride = ride_in([(-4, -5, 8, 5)], mount)
    ride._walkers = [person := Walker(0.1 - 2.4j, 0.3 + 0.9j)]
    push(ride, STILL, 1)
    push(ride, FORWARD, 2, until=lambda: person.position.imag > -0.65)
    assert ride.body.velocity == STILL


@pytest.mark.parametrize("floor", [ROOM, (-40, -1.5, 60, 1.5)])
def test_a_person_who_has_walked_on_is_let_go(floor):
    ride = ride_in([floor], "footrest")
    ride._walkers = [person := Walker(1.15 + 0j, 0j)]
    push(ride, FORWARD, 2)
    assert ride.body.pose.x < 0.05
    for course, seconds in ((0.8j, 1.0), (-0.8, 3.0)):  # aside, and away into the laser's shadow
        person.velocity = course
        push(ride, STILL, seconds)
    push(ride, STILL, 1)
    assert distances(ride._chair, ride._surroundings.view(ride._now).points).min() > 1.0
    push(ride, FORWARD, 3)
    assert ride.body.pose.x > 0.9


@pytest.mark.parametrize(("way", "stated"), [(1, False), (-1, True), (0, False)])
def test_the_order_of_a_scans_beams_is_learned_in_a_turn(way, stated):
    ride = ride_in([ROOM], "corners", skew=bool(way))
    for lidar in ride._sensors.lasers.lidars.values():
        lidar.spoil = lambda ranges, velocity, spoil=lidar.spoil: spoil(ranges, velocity.scaled(way))
    add = ride._surroundings.add_scan
    ride._surroundings.add_scan = lambda *a: add(*a[:-1], a[-1] if stated else replace(a[-1], time_increment=0.0))
    ride._surroundings._lasers["front"].skew._way = None
    push(ride, LEFT, 2)
    assert ride._surroundings._lasers["front"].skew._way == way


@pytest.mark.parametrize("seed", range(6))
def test_for_any_scans_commands_and_faults_it_can_stop_short_and_a_stop_is_final(seed):
    random = np.random.default_rng(seed)
    spots = [spot for spot in random.uniform(-2.2, 2.2, (12, 2)) if max(abs(spot - (0.2, 0))) > 1.1]
    furniture = [(*spot, *(spot + random.choice([0.05, 0.4], 2))) for spot in spots]
    ride = ride_in([(-2.5, -2, 2.5, 2)], list(MOUNTS)[seed % 3], seed, furniture)
    guard, chair, dark = ride._guard, ride._chair, np.zeros(360, bool)
    spoil_more(ride, lambda ranges: np.where(dark, random.choice([np.inf, np.nan, 0.0]), ranges))
    guard.halt(ride._now, Rule.STOP)
    arc, stopped_at, travelled = FORWARD, ride._now, 0.0
    for _ in range(400):
        event, command = random.random(), None
        if event < 0.1:
            command = str(random.choice(["forward", "dock", "goto"]))
            arc = Velocity(random.choice([1, 1, 0.1, 0, -1]), random.normal() * random.choice([0.1, 1]))
        elif event < 0.11:
            guard.halt(ride._now, Rule.STOP)
            stopped_at = ride._now
        elif event < 0.12:
            dark[:] = np.roll(np.arange(360) < random.choice([30, 120, 360]), random.integers(360))
        elif event < 0.2:
            dark[:] = False
        elif event < 0.25 and ride._intent_stamp <= stopped_at:  # a straggler from before the stop
            ride._intent_stamp = stopped_at - random.uniform(0.01, 0.5)
            guard.on_intent(ride._now, "forward", ride._intent_stamp)
        ride.step(command, arc)
        if ride._surroundings.fault(ride._now):
            stopped_at = ride._now
        sent = ride._decision.velocity
        assert sent == STILL or ride._intent_stamp > stopped_at
        if sent != STILL:
            speed = abs(sent.linear) + abs(sent.angular) * chair.swing
            times = np.linspace(0, chair.delay + speed / (2 * chair.braking), 12)
            view = ride._surroundings.view(ride._now)
            points = np.concatenate([view.points, view.earlier])
            assert distances(chair, seen_along(points[distances(chair, points) > 0], sent, times)).min() > 0
            travelled += speed / 10
    assert (ride.body.contacts, travelled > 1) == (0, True)


def steer(ride, command, seconds, each=lambda: None):
    """Through shared control. Returns the least x on the way."""
    least = ride.body.pose.x
    for tick in range(round(seconds * 10)):
        ride.step(command if tick % 50 == 0 else None)
        each()
        least = min(least, ride.body.pose.x)
    assert ride.body.contacts == 0
    return least


@pytest.mark.parametrize(("mount", "number"), [("axle", 1), ("footrest", 2)])
def test_forward_runs_down_a_long_corridor_as_fast_with_a_carer_alongside(mount, number):
    ride = ride_in([(-40, -1.5, 60, 1.5)], mount, number)
    ride._walkers = [carer := Walker(0.4 + 1.08j, 0j)]

    def keep_up():
        carer.position = ride.body.pose.x + 0.4 + 1.08j

    assert steer(ride, "forward", 12, keep_up) == 0
    assert ride.body.pose.x > 4.8


def test_forward_does_not_back_away_from_the_unseen():
    ride = ride_in([ROOM], "axle", 1)
    spoil_more(ride, lambda ranges: np.where(np.abs(np.arange(-180, 180)) < 35, np.nan, ranges))
    assert steer(ride, "forward", 10) > -0.02
