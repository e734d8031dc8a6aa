import math

import numpy as np
import pytest

from hbci_core.chair import STILL, Chair, Pose, Velocity
from hbci_core.errors import HbciError
from hbci_sim.chair import Motors, SimChair
from hbci_sim.contact import touches_world
from hbci_sim.laser import SimLaser
from hbci_sim.navigator import Navigator
from hbci_sim.world import load_world, world_of_boxes

FLAT = load_world("flat")
ROOM = world_of_boxes([(-3, -3, 3, 3)], [(1.0, 1.0, 1.05, 1.05)])


def test_the_laser_agrees_with_marching_along_each_beam():
    laser = SimLaser(FLAT, np.random.default_rng(0), beams=90, reach=20.0, noise=0.0, dropouts=0.0)
    steps = np.arange(0, 13, 0.002)
    for pose in (Pose(1.51, 2.43, 0.3), Pose(1.8, 2.2, -2.0), Pose(5.31, 4.93, 1.0), Pose(9.02, 2.51, 3.0)):
        spots = pose.position + np.exp(1j * (pose.yaw - math.pi + laser.step * np.arange(90)))[:, None] * steps
        cells = (spots - complex(*FLAT.origin)) / FLAT.resolution
        index = np.ravel_multi_index((cells.imag.astype(int), cells.real.astype(int)), FLAT.blocked.shape, mode="clip")
        assert laser.scan(pose) == pytest.approx(steps[FLAT.blocked.ravel()[index].argmax(axis=1)], abs=0.003)


def test_the_laser_sees_people_and_gives_infinity_beyond_its_reach():
    ranges = SimLaser(ROOM, np.random.default_rng(0), reach=2.5, noise=0.0, dropouts=0.0).scan(Pose(), [(2 + 0j, 0.25)])
    assert (ranges[180], ranges[0]) == (pytest.approx(1.75), np.inf)


@pytest.mark.parametrize(
    ("pose", "touches"),
    [
        (Pose(2.24, 0, 0), False),
        (Pose(2.26, 0, 0), True),
        (Pose(2.24, 0, 0.4), True),
        (Pose(-2.66, 0, 0), True),
        (Pose(0.46, 0.46, math.pi / 4), False),
        (Pose(0.48, 0.48, math.pi / 4), True),
        (Pose(0.9, 1.0, 0), True),
        (Pose(50, 0, 0), True),
    ],
)
def test_contact_is_exact(pose, touches):
    assert touches_world(ROOM, Chair(), pose) == touches


def test_the_chair_has_lag_and_momentum_and_times_out():
    chair = SimChair(ROOM, Chair(), Motors(), Pose(-2, 0, 0))
    speeds = []
    for _ in range(20):
        chair.command(Velocity(0.5, 0))
        chair.advance(0.1)
        speeds.append(chair.velocity.linear)
    assert speeds[0] == 0 < speeds[2] < 0.2 < 0.49 < speeds[-1]
    chair.advance(0.5)
    assert 0 < chair.velocity.linear < 0.4
    chair.advance(1.5)
    assert chair.velocity == STILL


def test_leaning_on_a_wall_is_one_contact():
    chair = SimChair(ROOM, Chair(), Motors(), Pose(2, 0, 0))
    for _ in range(40):
        chair.command(Velocity(0.5, 0))
        chair.advance(0.1)
    assert chair.contacts == 1
    assert chair.pose.x <= 2.25


def test_every_place_in_the_flat_can_be_reached():
    for place in FLAT.places.values():
        assert abs(Navigator(FLAT, place).route(FLAT.start.position)[-1] - complex(*place)) < 0.15


def test_the_navigator_asks_ahead_of_time():
    navigator = Navigator(FLAT, FLAT.places["kitchen"])
    assert navigator.wanted(Pose(2, 5.9, 0), 0, 0) == "forward"
    assert navigator.wanted(Pose(5, 5.9, math.pi / 2), 0, 0) == "right"
    assert navigator.wanted(Pose(3, 5.9, 0), 0.5, 0) is None
    assert navigator.wanted(Pose(7.3, 5.9, 0), 0.5, 0) == "right"
    assert navigator.wanted(Pose(9.5, 2.8, 0), 0.5, 0) == "stop"


def test_the_rider_does_not_ask_twice_for_one_door_and_drops_a_turn_that_is_done():
    navigator = Navigator(FLAT, FLAT.places["kitchen"])
    assert [navigator.decide(Pose(x, 5.9, 0), 0.5, 0) for x in (7.3, 7.6)] == ["right", None]
    assert not navigator.regrets(Pose(8.0, 5.9, 0))
    assert navigator.regrets(Pose(9.5, 5.0, -math.pi / 2))


def test_the_rider_tries_something_else_where_a_command_leads_nowhere():
    navigator = Navigator(FLAT, FLAT.places["kitchen"])
    assert [navigator.decide(Pose(2, 5.9, 0), 0, 0) for _ in range(3)] == ["forward", "forward", "left"]


def write_map(folder, text):
    grey = np.full((40, 60), 254, np.uint8)
    grey[0], grey[:, -10:] = 0, 205  # a wall at the top, and unknown floor to the right
    (folder / "m.pgm").write_bytes(b"P5\n# made here\n60 40\n255\n" + grey.tobytes())
    (folder / "m.yaml").write_text(text)
    return folder / "m.yaml"


def test_a_map_server_map_loads_the_right_way_up(tmp_path):
    text = "image: m.pgm\nresolution: 0.1\norigin: [-1, 2, 0]\nnegate: 0\noccupied_thresh: 0.65\nplaces: {bed: [1, 3]}"
    world = load_world(write_map(tmp_path, text))
    assert [world.blocked[world.cell(*spot)] for spot in ((0, 5.95), (0, 2.05), (4.5, 3))] == [True, False, True]
    assert world.places == {"bed": (1, 3)}
    assert not touches_world(world, Chair(), world.start)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("image: gone.pgm\nresolution: 0.1", "gone.pgm"),
        ("image: m.pgm", "resolution"),
        ("resolution: 0.1", "image"),
        ("image: m.pgm\nresolution: 0.1\norigin: [0, 0, 1]", "rotated"),
    ],
)
def test_a_bad_map_is_named(tmp_path, text, cause):
    with pytest.raises(HbciError, match=cause):
        load_world(write_map(tmp_path, text))
