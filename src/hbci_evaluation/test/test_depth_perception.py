"""Depth sensing without ROS: a camera is carried through scenes of boxes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from hbci_core._depth_sensor import DepthSensor
from hbci_core._hazards import Hazard
from hbci_core.chair import STILL, Chair, Pose
from hbci_sim._homes import Solid
from hbci_sim._physics.camera import DepthCamera, rotation
from hbci_sim._physics.rays import Scene
from hbci_sim._physics.shape import rider_solids
from hbci_wheelchair._hazards.mounts import OPTICAL_TO_BODY, Mount
from hbci_wheelchair._hazards.panorama import CloudSampler, ImageSampler, Intrinsics
from hbci_wheelchair._hazards.watch import HazardWatch
from hbci_wheelchair.geometry import NO_POINTS, distances
from hbci_wheelchair.perception._layers import Findings, Placer, aligned
from hbci_wheelchair.rules import Rule

FRONT = DepthSensor(x=0.1, z=1.4, pitch=0.52)
WIDE = (-9, 9)


def floor(x=WIDE, y=WIDE, z=0.0):
    return Solid.between("floor", x, y, (z - 0.3, z), floor=True)


def box(x, y, z):
    return Solid.between("thing", x, y, z)


def ramp(start, length, gradient, half_width=9.0):
    slope = math.atan(gradient)
    centre = start + length / 2 + 0.1 * math.sin(slope), 0.0, gradient * length / 2 - 0.1 * math.cos(slope)
    return Solid("ramp", centre, (length / 2 / math.cos(slope), half_width, 0.1), slope=slope, floor=True)


class Rig:
    """Ten pictures a second from a chair that rocks by a degree."""

    def __init__(self, solids, sensor=FRONT, pitch_error=0.0, cloud=False, rows=72, seed=0, rocking=1.0):
        self.chair = Chair(depth_sensors={"front": sensor})
        self.scene, self.watch, self.pose, self.time = Scene(solids), HazardWatch(self.chair), Pose(), 0.0
        self.random = np.random.default_rng(seed)
        self.camera = c = DepthCamera(sensor, self.random, rows, rider_solids(self.chair), math.radians(pitch_error))
        self.mount, self.cloud, self.rocking = Mount.configured(sensor), cloud, math.radians(rocking)
        self.sampler = (
            None if cloud else ImageSampler(self.mount, Intrinsics(c.width, c.height, c.focal, c.focal, *c.centre))
        )
        self.height, self.edit, self.ever = lambda x: 0.0, lambda depths: depths, []
        self.roll = 0.0

    def drive(self, distance=0.0, turn=0.0, steps=None):
        steps = steps or max(round(max(abs(distance), abs(turn)) / 0.05), 5)
        for _ in range(steps):
            self.time += 0.1
            self.pose = pose = self.pose.moved(distance / steps, turn / steps)
            rise = self.height(pose.x + 0.45) - self.height(pose.x)
            pitch = self.rocking * math.sin(9 * self.time) - math.atan(rise / 0.45) * math.cos(pose.yaw)
            axes = rotation(pose.yaw, pitch, self.roll + self.rocking * math.sin(7 * self.time))
            position = np.array([pose.x, pose.y, self.height(pose.x)])
            depths = self.edit(self.camera.spoil(self.camera.render(self.scene, position, axes)))
            self.watch.track.add(self.time, pose, STILL)
            self.watch.add_panorama("front", self.time, self.sample(depths))
            self.report = self.watch.report()
            self.ever.extend(self.found())
        return self

    def sample(self, depths):
        if not self.cloud:
            return self.sampler.sample(depths, 1.0)
        points = self.camera.cloud(depths)[depths > 0].T
        offsets = (self.mount.axes @ OPTICAL_TO_BODY @ points).astype(np.float32)
        self.sampler = self.sampler or CloudSampler(self.mount, offsets)
        return self.sampler.sample(offsets)

    def found(self, *kinds):
        """In the scene's frame."""
        chosen = [points for kind, points in self.report.hazards.items() if kind in kinds or not kinds]
        return self.pose.to_parent(np.concatenate([NO_POINTS, *chosen]))

    def first_in_lane(self, *kinds):
        points = self.found(*kinds)
        return points.real[np.abs(points.imag) < 0.33].min(initial=math.inf)


HAZARDS = {
    "table top": ([floor(), box((2, 3), (-0.6, 0.6), (0.72, 0.74))], Hazard.OVERHANG),
    "bed frame": ([floor(), box((2, 4), (-0.6, 0.6), (0.3, 0.5))], Hazard.OVERHANG),
    "shelf at the head": ([floor(), box((2, 2.3), (-0.6, 0.6), (1.25, 1.3))], Hazard.OVERHANG),
    "foot": ([floor(), box((2, 2.26), (0.1, 0.2), (0, 0.07))], Hazard.OBSTACLE),
    "kerb": ([floor(), floor((2, 9), z=0.08)], Hazard.OBSTACLE),
    "7 cm step down": ([floor((-9, 2)), floor(z=-0.07)], Hazard.DROP),
    "stairs": ([floor((-9, 2 + 0.27 * step), z=-0.18 * step) for step in range(14)], Hazard.DROP),
    "void": ([floor((-9, 2))], Hazard.UNSEEN_FLOOR),
}


@pytest.mark.parametrize("name", HAZARDS)
@pytest.mark.parametrize(("cloud", "pitch_error"), [(False, 2.0), (True, -2.0)])
def test_a_hazard_is_found_ahead_and_remembered_under_the_footrest(name, cloud, pitch_error):
    solids, kind = HAZARDS[name]
    rig = Rig(solids, cloud=cloud, pitch_error=pitch_error).drive(0.5)
    assert 1.75 < rig.first_in_lane(kind) < 2.1
    rig.drive(0.7).drive()
    assert 1.82 < rig.first_in_lane() < 2.05
    assert rig.report.fault is None


def test_a_void_is_found_in_the_first_clouds():
    assert Rig([floor((-9, 1.4))], cloud=True).drive().first_in_lane(Hazard.UNSEEN_FLOOR) < 1.5


@pytest.mark.parametrize("gradient", [1 / 12, -1 / 12])
@pytest.mark.parametrize("pitch_error", [2.0, -2.0])
def test_a_ramp_is_floor(gradient, pitch_error):
    solids = [floor((-9, 1.5)), ramp(1.5, 2.4, gradient), floor((3.9, 12), z=2.4 * gradient)]
    rig = Rig(solids, pitch_error=pitch_error)
    rig.height = lambda x: gradient * min(max(x - 1.5, 0), 2.4)
    assert not rig.drive(4.5, steps=60).ever


def test_a_narrow_ramp_keeps_its_width():
    rig = Rig([floor(), ramp(1.5, 4, 1 / 12, half_width=0.48)], rows=120)
    rig.height = lambda x: max(x - 1.5, 0) / 12
    sides = rig.drive(3.0).found(Hazard.DROP)
    sides = sides[(sides.real > 2.8) & (sides.real < 4.2)].imag
    assert 0.37 < sides[sides > 0].min() < 0.5
    assert 0.37 < -sides[sides < 0].max() < 0.5


@pytest.mark.parametrize(("cloud", "pitch_error"), [(False, -2.0), (True, 2.0)])
def test_sill_rug_rider_and_a_high_beam_are_no_obstacles(cloud, pitch_error):
    solids = [floor(), floor((1.5, 1.6), z=0.02), floor((2, 3), (-0.5, 1), 0.015), box((2, 2.2), WIDE, (1.55, 1.7))]
    rig = Rig(solids, replace(FRONT, pitch=0.7), pitch_error, cloud, rocking=1.5)
    assert not rig.drive(2.5).drive(turn=1.0).ever


@pytest.mark.parametrize("sensor", [DepthSensor(x=0.3, y=-0.36, z=0.8, pitch=0.4), replace(FRONT, roll=math.pi / 2)])
def test_other_mounts_work(sensor):
    rig = Rig([floor(), box((2, 2.3), (-0.3, 0.3), (0.4, 0.5))], sensor).drive(0.8)
    assert 1.9 < rig.first_in_lane() < 2.05
    assert np.abs(np.array(rig.ever) - 2.15).max() < 0.5


def test_a_table_is_remembered_beside_the_chair_and_through_a_jump_of_odometry():
    rig = Rig([floor(), box((1.5, 2.3), (0.5, 1.3), (0.7, 0.74))]).drive(2.2)
    assert distances(rig.chair, rig.report.hazards[Hazard.OVERHANG]).min() == pytest.approx(0.17, abs=0.05)
    rig.watch.track.add(rig.time + 0.1, Pose(50, 50, 2), STILL)
    assert np.allclose(rig.watch.report().hazards[Hazard.OVERHANG], rig.report.hazards[Hazard.OVERHANG])


def test_no_answer_erases_nothing():
    rig = Rig([floor(), box((1.5, 2.0), (-0.3, 0.3), (0.9, 0.95))]).drive()
    rig.edit = lambda depths: np.where(np.arange(len(depths))[:, None] < len(depths) // 2, 0, depths)
    assert rig.drive(steps=20).first_in_lane(Hazard.OVERHANG) == pytest.approx(1.5, abs=0.07)


def test_someone_who_walks_off_leaves_no_feet_or_head_behind():
    person = [box((1.7, 1.95), (-0.2, 0.2), (0, 1.8)), box((1.58, 1.7), (-0.15, 0.15), (0, 0.08))]
    rig = Rig([floor(), *person]).drive(0.7).drive()
    assert rig.first_in_lane() < 1.65
    rig.scene = Scene([floor()])
    assert not len(rig.drive().found())


def test_what_was_hidden_before_someone_came_stays_when_they_go():
    low = box((1.55, 1.62), (-0.1, 0.1), (0, 0.1))
    rig = Rig([floor(), low]).drive(0.78).drive()
    rig.scene = Scene([floor(), low, box((1.7, 1.95), (-0.2, 0.2), (0, 1.8))])
    rig.drive().scene = Scene([floor(), low])
    assert rig.drive().first_in_lane() < 1.6


def test_black_trousers_are_not_missing_floor():
    rig = Rig([floor()], replace(FRONT, pitch=0.8), rocking=0)
    rig.edit = lambda depths: np.where(depths < 1.25, 0, depths)
    assert not rig.drive().drive(0.5).ever


def test_floor_out_of_view_is_uncovered_until_it_has_been_seen_or_driven_over():
    rig = Rig([floor()]).drive()

    def uncovered_near(spot):
        return np.abs(rig.report.uncovered - spot).min() < 0.08

    assert uncovered_near(0.85) and uncovered_near(-0.45) and uncovered_near(0.5j)
    rig.drive(1.6)
    assert not any(map(uncovered_near, (0.85, -0.45, 0.5j)))


@pytest.mark.parametrize("reading", [0.0, math.nan, math.inf, 0.1])
def test_a_covered_camera_is_blind_at_once_and_forgets_nothing(reading):
    rig = Rig(HAZARDS["table top"][0]).drive(0.5)
    rig.edit = lambda depths: np.full_like(depths, reading)
    assert rig.drive(steps=1).report.fault is Rule.BLIND_DEPTH
    assert rig.drive().first_in_lane() < 2.1
    rig.edit = lambda depths: depths
    assert rig.drive(steps=1).report.fault is None


def test_one_picture_sent_again_and_again_is_stale():
    rig, kept = Rig([floor()]).drive(), []
    rig.edit = lambda depths: (kept or kept.append(depths) or kept)[0]
    assert rig.drive(0.3).report.fault is Rule.STALE_DEPTH


def test_a_narrow_ramp_is_floor_while_the_chair_mounts_it_and_is_named_as_a_slope():
    rig = Rig([floor(), ramp(1.3, 6, 1 / 12, half_width=0.55)], pitch_error=2.0)
    rig.height = lambda x: max(x - 1.3, 0) / 12
    assert np.abs(rig.drive().drive(0.2).report.slope - 2.9).min() < 0.3  # where a laser at 15 cm meets it
    assert np.abs(np.imag(rig.drive(1.6).ever)).min() > 0.36


def test_a_ramp_between_walls_is_named_as_a_slope_from_two_metres_before_it():
    walls = [box((2, 6), y, (0, 2.4)) for y in ((0.55, 0.65), (-0.65, -0.55))]
    rig = Rig([floor(), ramp(2, 4, 1 / 12, half_width=0.55), *walls]).drive(steps=10)
    assert np.abs(rig.report.slope - 3.4).min() < 0.3  # where a laser at 12 cm meets it


def test_a_chair_that_leans_forward_keeps_further_from_a_table_top():
    rig = Rig([floor(), box((1.1, 2), (-0.6, 0.6), (0.72, 0.74))], rocking=0).drive(steps=12)
    upright = rig.first_in_lane()
    rig.height = lambda x: -0.04 * x
    assert 0.012 < upright - rig.drive(steps=12).first_in_lane() < 0.05


@pytest.mark.parametrize("side", [1, -1])
def test_a_chair_that_leans_sideways_keeps_further_from_the_jamb_on_that_side(side):
    def gaps():
        points = rig.pose.to_local(rig.found())
        return np.array([distances(rig.chair, points[way * points.imag > 0]).min() for way in (side, -side)])

    jambs = [box((1.2, 1.3), y, (0, 2)) for y in ((0.42, 0.8), (-0.8, -0.42))]
    rig = Rig([floor(), *jambs], rocking=0).drive(steps=12).drive(1.2)
    upright, rig.roll = gaps(), -side * math.radians(2)
    rig.drive(steps=3)
    low_side, high_side = upright - gaps()
    assert 0.012 < low_side < 0.04
    assert abs(high_side) < 0.003


def test_a_lampshade_hides_its_own_back_and_a_door_frame_does_not():
    rig = Rig([floor(), box((1.8, 2.15), (0.4, 0.75), (1.15, 1.45)), box((1.8, 1.9), (-1.5, -0.4), (0, 2))]).drive(0.3)
    assert np.abs(rig.found(Hazard.OVERHANG) - (2.15 + 0.6j)).min() < 0.08
    assert rig.found()[rig.found().imag < 0].real.max() < 2.0


def test_what_was_seen_only_from_afar_keeps_a_wider_margin():
    def apparent_gap(seen_from):
        rig = Rig([floor(), box((2.6, 2.85), (-0.05, 0.05), (0, 0.1))], rocking=0)
        rig.pose = Pose(seen_from)
        rig.drive(steps=10)
        raw = rig.pose.to_parent(rig.watch.hazards(rig.pose, filled=True)[Hazard.OBSTACLE])
        return rig.found().real.min() - raw.real.min()

    assert apparent_gap(0.0) < -0.015 < apparent_gap(1.3)


@pytest.mark.parametrize("seed", range(3))
def test_a_ramps_side_that_runs_straight_away_from_the_camera_is_marked(seed):
    rig = Rig([floor(), ramp(1.0, 6, 1 / 12, half_width=0.6)], seed=seed)
    rig.pose = Pose(0, 0.7, 0)
    found = rig.drive(0.3).found()
    assert found.real[np.abs(found.imag - 0.55) < 0.12].min(initial=9) < 1.9  # where it is 7.5 cm high


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("x", [0.0, 0.7], ids=["in view", "under the view"])
def test_a_ramps_side_is_marked_down_to_a_sills_height_and_its_mouth_is_not(x, seed):
    rig = Rig([floor(), ramp(1.0, 6, 1 / 12, half_width=0.6)], seed=seed)
    rig.pose = Pose(x, 1.05, 0)
    found = rig.drive(steps=10).found()
    assert found.real[np.abs(found.imag - 0.6) < 0.1].min(initial=9) < 1.5  # where it is 4 cm high
    assert not ((np.abs(found.imag) < 0.4) & (found.real < 1.6)).any()


def test_the_edge_of_a_drop_goes_on_out_of_view_until_that_floor_is_looked_at():
    rig = Rig([floor(y=(-0.6, 9)), floor((-9, 0.7)), floor(z=-0.2)]).drive(steps=10)
    assert np.abs(rig.found(Hazard.DROP) - (0.3 - 0.6j)).min() < 0.12
    rig.drive(-1.4)
    assert np.abs(rig.found(Hazard.DROP) - (0.3 - 0.6j)).min() > 0.2


def test_a_reading_halfway_between_a_door_frame_and_the_room_beyond_is_no_mark():
    def flying(depths):
        depths = rig.camera.render(rig.scene, np.zeros(3), np.eye(3))
        for row in range(5, 35, 2):
            edge = np.diff(depths[row]).argmax() + 1
            depths[row, edge] = depths[row, [edge - 2, edge + 2]].mean()
            depths[row, edge + 1] = depths[row + 1, edge] = 0
        return depths

    rig = Rig([floor(), box((1.3, 1.4), (0.3, 2), (0, 2.4)), box((2.6, 2.7), WIDE, (0, 2.4))], rows=48, rocking=0)
    rig.edit = flying
    found = rig.drive().found()
    assert not ((found.real > 1.55) & (found.real < 2.45)).any()


def test_a_nearer_look_replaces_what_was_misplaced_from_afar():
    rig = Rig([floor(), box((2.72, 2.9), (0.5, 1.5), (0, 2.4))]).drive()
    rig.scene = Scene([floor(), box((2.8, 2.9), (0.5, 1.5), (0, 2.4))])
    found = rig.drive(1.6).found()
    assert found.real[found.imag < 0.8].min() > 2.74


@pytest.mark.parametrize("yaw", [0.5, 0.9])
def test_a_ramp_whose_foot_lies_under_the_view_is_floor(yaw):
    rig = Rig([floor(), ramp(1.5, 6, 1 / 12, half_width=0.7)])
    rig.pose = Pose(0, 0, yaw)
    rig.drive(steps=10).pose = Pose(1.15, 0.2, yaw)
    found = rig.drive().found()
    assert not ((np.abs(found.imag) < 0.4) & (found.real < 3)).any()


def test_a_wall_is_moved_to_where_the_lasers_put_it_and_its_handle_still_juts_out():
    wall, handle = np.linspace(1, 2, 26) + 0.5j, np.array([1.5 + 0.44j])
    seen = Findings({Rule.OBSTACLE: np.append(wall, handle) - 0.04j, Rule.DROP: handle}, walls=wall - 0.04j)
    placed = aligned(seen, wall)
    assert placed[Rule.OBSTACLE][0] == pytest.approx(np.append(wall, handle))
    assert placed[Rule.DROP][0] == pytest.approx(handle)


@pytest.mark.parametrize(("looked", "gap"), [(False, (0.45, 0.55)), (True, (9, 10))])
def test_legs_behind_the_chair_carry_a_table_top_until_the_camera_has_looked(looked, gap):
    chair, rig = Chair(), Rig([floor()]).drive()
    if looked:
        rig.drive(turn=math.pi).drive(-0.6).drive(0.6).drive(turn=-math.pi)
    legs = np.add.outer([-1.05 + 0.6j, -1.05 - 0.6j], [0, 0.03, 0.03j]).ravel()
    returns = np.concatenate([legs, np.linspace(-1.5 + 1.3j, 1 + 1.3j, 60)])
    found = Placer(chair).obstacles(Findings(slow=rig.report.uncovered), Pose(), returns, 0.0)
    tops = found.get(Rule.OVERHANG, NO_POINTS)
    assert gap[0] <= distances(chair, tops).min(initial=9) < gap[1] + 0.05
    assert looked or np.abs(tops + 1.04).min() < 0.05


@pytest.mark.parametrize("lasers_see", [False, True])
def test_a_low_box_at_the_edge_of_the_view_goes_on_where_the_camera_has_not_looked(lasers_see):
    rig = Rig([floor(), box((0.95, 1.3), (0.8, 1.25), (0, 0.12))], rocking=0).drive()
    marks, hidden_corner = rig.found(Hazard.OBSTACLE), 0.95 + 1.2j
    findings = Findings({Rule.OBSTACLE: marks}, slow=rig.report.uncovered)
    found = Placer(rig.chair).obstacles(findings, Pose(), marks if lasers_see else NO_POINTS, 0.0)[Rule.OBSTACLE]
    assert (np.abs(found - hidden_corner).min() < 0.08) != lasers_see


def test_an_assumed_top_does_not_give_way_as_the_chair_nears_it():
    leg = 0.51j + np.array([0, 0.01, 0.01j])
    found = Placer(Chair()).obstacles(Findings(slow=np.array([0.55j, 1j])), Pose(), leg, 0.0)
    assert distances(Chair(), found[Rule.OVERHANG]).min() < 0.03


def test_a_mark_that_agrees_with_the_lasers_is_not_moved_by_an_older_ones_error():
    jamb, stale, fresh = np.linspace(0.6j, 0.75j, 8), np.array([-0.05 + 0.55j]), np.array([0.63j])
    placed = aligned(Findings({Rule.OBSTACLE: fresh}, walls=stale), jamb)
    assert placed[Rule.OBSTACLE][0] == pytest.approx(fresh)


def test_only_what_is_higher_than_a_counter_is_taken_for_a_wall():
    rig = Rig([floor(), box((2, 2.1), (0.3, 1), (0, 2.4)), box((2, 2.6), (-1, -0.3), (0, 0.9))]).drive(0.3)
    assert len(rig.report.walls) > 5
    assert rig.report.walls.imag.min() > 0.2


@pytest.mark.parametrize(
    ("thing", "assumed"),
    [(((-1, 3), (0.3, 0.5)), True), (((1.5, 3), (0.3, 0.5)), False), (((-1, 3), (0, 2.4)), False)],
    ids=["bed", "bed whose end is in view", "wall"],
)
def test_a_bed_beside_the_chair_at_the_start_goes_on_out_of_view(thing, assumed):
    found = Rig([floor(), box(thing[0], (0.55, 1.8), thing[1])]).drive().found()
    assert (np.abs(found - (-0.3 + 0.55j)).min() < 0.1) == assumed


def test_what_was_assumed_beside_the_chair_goes_once_it_is_looked_at():
    rig = Rig([floor(), box((0.6, 3), (0.9, 1.8), (0.3, 0.5))]).drive()
    assert rig.found().real.min() < -0.3
    assert rig.drive(turn=2.4).found().real.min() > 0.4


def test_an_assumed_edge_ends_where_it_is_seen_through():
    rig = Rig([floor(), box((0.9, 3), (0.95, 1.8), (0.3, 0.5))]).drive()
    assert rig.found().real.min() < -0.3
    assert rig.drive(turn=0.6).found().real.min() > 0.3


def test_a_chair_that_has_crept_up_to_a_void_is_not_blind_after_one_lost_picture():
    rig = Rig(HAZARDS["void"][0]).drive(1.15)
    rig.watch.add_panorama("front", rig.time, None)
    assert rig.watch.report().fault is Rule.BLIND_DEPTH
    assert rig.drive().report.fault is None
