"""The parts of planning and of trips, fed by hand."""

import cmath
import math

import numpy as np
import pytest

from hbci_core._maps import OCCUPIED, UNKNOWN, GridMap
from hbci_core.chair import STILL, Chair, Pose, Velocity
from hbci_core.errors import HbciError
from hbci_wheelchair._trips.map_pose import MapPose
from hbci_wheelchair._trips.places import Place, PlaceBook
from hbci_wheelchair._trips.routes import find_route, outline_of, read_floor
from hbci_wheelchair.geometry import NO_POINTS
from hbci_wheelchair.perception.surroundings import View
from hbci_wheelchair.planning._band import clearances
from hbci_wheelchair.planning._doorways import find_doorways
from hbci_wheelchair.planning._edges import find_edge
from hbci_wheelchair.planning._footprint import MOVES
from hbci_wheelchair.planning._grids import Job, distance_field
from hbci_wheelchair.planning._hybrid_astar import Bounds, Goal, search
from hbci_wheelchair.planning.shared_control import Assistance, SharedControl
from hbci_wheelchair.safety.braking import Braking

CHAIR = Chair()


def walls(*ends):
    return np.concatenate([np.linspace(a, b, round(abs(b - a) / 0.02) + 1) for a, b in ends])


def finish(work):
    job, periods = Job(work), 1
    while not job.advance():
        periods += 1
    return job.result, periods


def test_the_distance_field_is_true_to_a_cell():
    random = np.random.default_rng(0)
    points, spots = (
        random.uniform(-size, size, (count, 2)).view(complex)[:, 0] for size, count in ((2.5, 40), (2, 500))
    )
    field = distance_field(points, -2 - 2j, 2 + 2j, 0.025, 0.6)
    exact = np.minimum(np.abs(spots[:, None] - points).min(axis=1), 0.6)
    assert np.abs(field.at(spots) - exact).max() < 0.03


def test_the_search_reverses_to_a_door_that_has_been_passed_and_is_spread_over_periods():
    hall = walls((-3 - 0.6j, 3 - 0.6j), (-3 + 0.6j, -1.4 + 0.6j), (-0.6 + 0.6j, 3 + 0.6j))
    goal = Goal(Pose(-1.0, 1.2, math.pi / 2), 0.1, 0.2, 0.25)
    found, periods = finish(search(CHAIR, hall, NO_POINTS, goal, Bounds(), np.ones(len(MOVES), bool)))
    motions = found.path.motions(CHAIR)
    assert found.complete
    assert periods > 1
    assert motions.real.min() < 0 < motions[-1].real
    assert clearances(CHAIR, found.path, hall).min() > 0


def test_a_door_is_a_doorway_and_the_gap_beside_a_stool_is_not():
    room = walls((2 - 3j, 2 + 0.6j), (2 + 1.4j, 2 + 3j), (-2 - 2j, 2 - 2j), (0.2 - 1j, 0.5 - 1j))
    (door,) = find_doorways(CHAIR, room, 4.0)
    assert door.middle == pytest.approx((2, 1, 0), abs=0.15)
    assert not door.leads_into_hall
    (door,) = find_doorways(CHAIR, np.concatenate([room, walls((3.2 - 2j, 3.2 + 3j))]), 4.0)
    assert door.leads_into_hall


@pytest.mark.parametrize("degrees", [90, 110, 130])
@pytest.mark.parametrize("way", [1, -1], ids=["opens away", "opens towards"])
def test_an_open_leaf_frames_its_door_and_makes_no_hall_of_a_room(degrees, way):
    leaf = cmath.rect(1, way * math.radians(degrees - 90))
    frame = walls((2 - 3j, 2 - 0.4j), (2 + 0.4j, 2 + 0.4j + way * 0.83 * leaf), (2.7 - 0.8j, 3 - 0.8j))
    door = min(find_doorways(CHAIR, frame, 4.0), key=lambda door: abs(door.middle.position - 2))
    assert door.middle == pytest.approx((2, 0, 0), abs=0.2)
    assert door.is_framed
    assert not door.leads_into_hall


def test_a_nook_between_a_sofa_and_a_wall_is_no_doorway():
    sofa = walls((2 - 2j, 2 + 0.5j), (2 + 0.5j, 3.1 + 0.5j))
    assert not find_doorways(CHAIR, np.concatenate([sofa, walls((-2 + 1.4j, 3.1 + 1.4j), (3.1 + 1.4j, 3.1 - 2j))]), 4.0)


def test_the_gap_between_two_drops_is_the_end_of_a_ramp():
    sides = walls((1.5 + 1j, 4 + 1j), (1.5 + 2.2j, 4 + 2.2j))
    assert not find_doorways(CHAIR, sides, 4.0)
    ramp = min(find_doorways(CHAIR, sides, 4.0, sides), key=lambda door: door.distance)
    assert ramp.is_ramp
    assert ramp.middle == pytest.approx((1.3, 1.6, 0), abs=0.2)


def test_a_table_of_which_only_the_legs_are_seen_is_not_driven_under():
    legs = np.array([2 + 0.6j, 2 - 0.6j, 2.7 + 0.6j, 2.7 - 0.6j])
    edge = find_edge(CHAIR, np.concatenate([legs, walls((3 - 2j, 3 + 2j))]), 0)
    assert edge.frame == pytest.approx((1.9, 0, 0), abs=0.01)


def test_dock_with_nothing_near_does_not_move_and_a_wrong_side_is_refused():
    control, view = SharedControl(CHAIR, Assistance()), View(Pose(), STILL, NO_POINTS, NO_POINTS, NO_POINTS, [])
    control.command(0.0, view, "dock", "left")
    assert (control.step(0.0, view), control.active) == (STILL, False)
    with pytest.raises(HbciError, match="behind"):
        control.command(0.0, view, "dock", "behind")


def two_rooms(origin=Pose(), doors=(20, 80)):  # noqa: B008
    cells = np.zeros((100, 160), np.int8)
    cells[:, 79:81] = OCCUPIED
    for row in doors:
        cells[row - 8 : row + 8, 79:81] = 0
    return GridMap(cells, 0.05, origin)


def route_over(grid_map, goal, avoided=NO_POINTS):
    start, goal = grid_map.origin.to_parent(1 + 1j), grid_map.origin.to_parent(goal)
    floor = finish(read_floor(CHAIR, grid_map, np.array([start, goal])))[0]
    route = finish(find_route(CHAIR, floor, avoided, start, goal))[0]
    return route if isinstance(route, str) else grid_map.origin.to_local(route)


@pytest.mark.parametrize("origin", [Pose(), Pose(-3.0, 7.0, 2.0)])
def test_a_route_takes_the_nearer_door_unless_a_zone_shuts_it(origin):
    grid_map, zone = two_rooms(origin), np.zeros((100, 160), np.int8)
    zone[10:30, 75:85] = OCCUPIED
    assert route_over(grid_map, 7 + 1j).imag.max() < 1.3
    assert route_over(grid_map, 7 + 1j, outline_of(GridMap(zone, 0.05, origin))).imag.max() > 3.8


def test_each_want_of_a_route_has_its_cause():
    assert route_over(two_rooms(doors=()), 7 + 1j) == "no_route"
    assert route_over(two_rooms(), 4 + 2.5j) == "goal_blocked"
    unmapped = two_rooms()
    unmapped.cells[:, 90:110] = UNKNOWN
    assert route_over(unmapped, 7 + 1j) == "no_route"


def fixed(**options):
    pose = MapPose(0.4)
    pose.add_odometry(0.0, Pose(1, 0, 0))
    pose.add_fix(0.0, Pose(5, 5, math.pi / 2), **options)
    return pose


def test_a_pose_from_amcl_lasts_at_rest_and_goes_stale_with_motion():
    pose = fixed()
    pose.add_odometry(600.0, Pose(1.2, 0, 0))
    assert (pose.fault(600.0), pose.on_map()) == ("", pytest.approx((5, 5.2, math.pi / 2)))
    pose.add_odometry(601.0, Pose(1.7, 0, 0))
    assert pose.fault(601.0) == "pose_stale"


def test_a_pose_that_came_on_a_timer_goes_stale_at_rest():
    pose = fixed()
    for stamp in np.arange(0.2, 4.0, 0.2):
        pose.add_odometry(stamp, Pose(1, 0, 0))
        if stamp < 1.1:
            pose.add_fix(stamp, Pose(5, 5, math.pi / 2))
        assert pose.fault(stamp) == ("pose_stale" if stamp > 3.1 else "") or abs(stamp - 3) < 0.1


def test_a_missing_uncertain_or_jumping_pose_is_told():
    assert MapPose(0.4).fault(0.0) == "no_pose"
    for spread in ((0.5, 0.0), (0.0, 0.5), (math.nan, 0.0)):
        assert fixed(spread=spread).fault(0.0) == ("no_pose" if math.isnan(spread[0]) else "pose_uncertain")
    assert fixed(spread=(0.5, 0.26)).fault(0.0, uncertainty=0.7) == ""  # as AMCL begins: enough for keep-out zones
    pose = fixed()
    pose.add_fix(0.0, Pose(5.2, 5, math.pi / 2))
    assert pose.jumps == 0
    pose.add_fix(0.0, Pose(6, 5, math.pi / 2))
    assert (pose.jumps, pose.on_map().x) == (1, pytest.approx(6))


def test_saved_places_last_and_the_configurations_cannot_be_changed(tmp_path):
    def book():
        return PlaceBook({"living_room": Place(1.0, 2.0)}, tmp_path / "new" / "places.yaml")

    for name in ("Küche: {x}", "no", "1.50"):
        book().save(name, Place(3.0, 4.0, 0.5, "left"))
    book().delete("no")
    assert list(book().places) == ["living_room", "Küche: {x}", "1.50"]
    assert book().places["1.50"] == Place(3.0, 4.0, 0.5, "left")
    for name, dock, cause in (("Living room", "", "configuration"), (" ", "", "name"), ("bed", "up", "side")):
        with pytest.raises(HbciError, match=cause):
            book().save(name, Place(0.0, 0.0, 0.0, dock))
    with pytest.raises(HbciError, match="No place"):
        book().delete("attic")


@pytest.mark.parametrize("content", ["places: [", "version: 2", "places: {bed: {x: 1}}", "places: {bed: 3}"])
def test_a_damaged_file_of_places_is_reported_and_kept(tmp_path, content):
    (file := tmp_path / "places.yaml").write_text(content)
    book = PlaceBook({"hall": Place(1.0, 2.0)}, file)
    assert list(book.places) == ["hall"]
    with pytest.raises(HbciError, match="cannot be read"):
        book.save("bed", Place(0.0, 0.0, 0.0))
    assert file.read_text() == content


def test_a_short_edge_is_squared_to_the_walls():
    side, room = walls((1.3 + 0.55j, 2 + 0.65j)), walls((2 - 2j, 2 + 1.6j), (2 + 1.6j, -1 + 1.6j))
    assert find_edge(CHAIR, np.concatenate([side, room]), 1).frame.yaw == pytest.approx(math.pi / 2, abs=0.03)
    assert find_edge(CHAIR, side, 1).frame.yaw == pytest.approx(math.pi / 2 + 0.14, abs=0.04)


def test_something_near_on_one_side_leaves_the_gap_on_the_other():
    stray, jamb = 0.2 + 0.335j, 0.9 - 0.35j
    view = View(Pose(), STILL, np.array([stray, jamb]), NO_POINTS, NO_POINTS, [])
    assert Braking(CHAIR, view).room(Velocity(0.1, 0.0), 0.5)[0] < 0.05
