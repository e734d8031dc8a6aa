import json

import numpy as np
import pytest

from hbci_core.errors import HbciError
from hbci_decoders.gaze.fixations import Fixations
from hbci_decoders.gaze.mapping import fit_gaze_map, load_gaze_map, save_gaze_map
from hbci_decoders.gaze.points import PointGatherer
from hbci_decoders.gaze.tracker import GazeTracker, TrackerSettings

TARGETS = np.array([(x, y) for y in (0.2, 0.5, 0.8) for x in (0.2, 0.5, 0.8)])
ANYWHERE = np.random.default_rng(0).uniform(0.2, 0.8, (50, 2))


def pupil_for(gaze):
    """Mirrored, sheared and curved, as a camera below the eye sees it."""
    x, y = (np.asarray(gaze) - 0.5).T
    return np.array([0.5 - 0.3 * np.sin(x) + 0.03 * y, 0.4 + 0.25 * np.sin(y) + 0.05 * x * x]).T


def miss(gaze_map, slip=0.0):
    return np.linalg.norm(gaze_map(pupil_for(ANYWHERE) + slip) - ANYWHERE, axis=1).mean()


@pytest.mark.parametrize("bad", [(), (4,), (0,), (1, 8)])
def test_points_at_which_the_rider_looked_away_are_dropped(bad):
    looked = TARGETS + np.random.default_rng(1).normal(0, 0.003, (9, 2))
    looked[list(bad)] += (0.15, -0.12)
    gaze_map = fit_gaze_map(pupil_for(looked), TARGETS)
    assert gaze_map.dropped == bad
    assert miss(gaze_map) < 0.012
    assert 0.002 < gaze_map.error < 0.015


@pytest.mark.parametrize(
    ("pupils", "targets", "cause"),
    [
        (pupil_for(ANYWHERE[:9]), TARGETS, "missed the card"),
        (np.full((9, 2), 0.5), TARGETS, "hardly moved"),
        (pupil_for(TARGETS), np.linspace((0.1, 0.1), (0.9, 0.9), 9), "too close"),
    ],
)
def test_a_useless_calibration_is_refused(pupils, targets, cause):
    with pytest.raises(HbciError, match=cause):
        fit_gaze_map(pupils, targets)


def test_one_point_corrects_a_slip_everywhere_but_not_a_look_elsewhere():
    gaze_map, slip, card = fit_gaze_map(pupil_for(TARGETS), TARGETS), np.array([0.03, -0.02]), np.array([0.6, 0.45])
    assert miss(gaze_map, slip) > 0.1
    assert miss(gaze_map.corrected(pupil_for(card) + slip, card), slip) < 0.005
    with pytest.raises(HbciError, match="too far"):
        gaze_map.corrected(pupil_for((0.1, 0.9)), card)


def test_the_file_round_trips_and_refuses_damage(tmp_path):
    path, gaze_map = tmp_path / "gaze.json", fit_gaze_map(pupil_for(TARGETS), TARGETS)
    save_gaze_map(path, gaze_map)
    assert miss(load_gaze_map(path)) == miss(gaze_map)
    good = json.loads(path.read_text())
    for change, cause in (({"version": 2}, "version 2"), ({"weights": [1]}, "damaged"), ({"spread": [0, 1]}, "range")):
        path.write_text(json.dumps(good | change))
        with pytest.raises(HbciError, match=cause):
            load_gaze_map(path)


def test_a_fixation_is_smoothed_and_a_jump_is_not():
    fixations = Fixations(0.025, 0.15)
    results = [fixations.update(step / 20, np.array([0.5 + 0.008 * (-1) ** step, 0.5])) for step in range(8)]
    assert [fixating for _, fixating in results] == [False] * 3 + [True] * 5
    assert results[-1][0] == pytest.approx((0.5, 0.5), abs=0.002)
    point, fixating = fixations.update(0.4, np.array([0.7, 0.5]))
    assert (point.tolist(), fixating) == ([0.7, 0.5], False)


@pytest.mark.parametrize(
    ("pupil", "card", "points"),
    [
        (lambda time: (0.5, 0.5), lambda time: 0.5, 1),
        (lambda time: None if time % 1 < 0.2 else (0.5, 0.5), lambda time: 0.5, 1),
        (lambda time: None, lambda time: 0.5, 0),
        (lambda time: (0.5 + 0.05 * time, 0.5), lambda time: 0.5, 0),
        (lambda time: (0.5, 0.5), lambda time: 0.1 * time, 0),
    ],
    ids=["steady", "blinking", "shut", "wandering eye", "moving card"],
)
def test_a_point_needs_a_steady_eye_and_a_steady_card_in_a_new_place(pupil, card, points):
    gatherer = PointGatherer(9, hold=2.0)
    for time in np.arange(0, 7, 0.05):
        gatherer.see_pupil(time, pupil(time) and np.array(pupil(time)))
        gatherer.see_card(time, np.array([card(time), 0.5]))
    assert len(gatherer.pupils) == points


def test_an_abandoned_calibration_ends_and_leaves_the_old_one():
    old = fit_gaze_map(pupil_for(TARGETS), TARGETS)
    tracker = GazeTracker(TrackerSettings(), old)
    tracker.start(0.0)
    assert tracker.give_up_if_stuck(59.0) is None
    assert tracker.give_up_if_stuck(61.0).phase == "failed"
    assert tracker.gaze_map is old
    assert not tracker.calibrating
