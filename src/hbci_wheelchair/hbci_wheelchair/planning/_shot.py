"""The search's analytic expansion: drive straight to a spot, forwards or backwards, turn there and drive into the goal.

From a narrow hall a side door can be entered only by turning within a few centimetres of one spot. A search is slow to
stumble on that, above all when it lies behind. Here every spot before the goal is tried at once.
"""

import math
from dataclasses import dataclass

import numpy as np

from hbci_core.chair import Chair, Pose
from hbci_wheelchair.planning._footprint import COMFORT, REVERSE_COST, SQUEEZE_COST, Footprint
from hbci_wheelchair.planning._grids import Work
from hbci_wheelchair.planning._path import Path, lever, via

# Metres, in the goal's frame: finely where the turn into a door lies, and coarsely further off.
_SPOTS = np.add.outer(-np.r_[0.5:1.3:0.025, 1.3:2.0:0.1], 1j * np.linspace(-0.3, 0.3, 25)).ravel()
_SLANTS = np.linspace(-1, 1, 7)  # of the last stretch, as shares of the goal's tolerance
_KEPT = 60  # candidates, after each stage
_TURN_POSES, _ENTRY_POSES, _APPROACH_POSES = 12, 8, 16  # at which each part is checked


@dataclass(frozen=True)
class Shot:
    path: Path
    cost: float  # as the search counts it


def shoot(
    chair: Chair, footprint: Footprint, start: Pose, goal: Pose, across: float, turn: float, margin: float
) -> Work[Shot | None]:
    """The cheapest such path that ends within `across` metres and `turn` radians of `goal`, if any keeps `margin`."""
    spots = goal.to_parent(_SPOTS[np.abs(_SPOTS.imag) <= across - _SPOTS.real * math.tan(turn)])
    spots = spots[footprint.field.at(spots) > math.hypot(min(chair.front, chair.rear), chair.width / 2)]
    ways = start.to_local(spots)
    far = np.copysign(np.abs(ways), ways.real)
    courses = start.yaw + np.angle(ways * np.sign(far))
    facing = start.yaw + math.remainder(goal.yaw - start.yaw, math.tau)
    costs = np.abs(far) * np.where(far < 0, REVERSE_COST, 1.0) + np.abs(spots - goal.position)
    costs += lever(chair) * (np.abs(courses - start.yaw) + np.abs(facing - courses))
    costs[(far < 0) & (np.abs(courses) > math.pi / 2)] = np.inf  # it would turn round to back through a door

    def squeeze(first: Path, last: Path, poses: int) -> np.ndarray:
        shares = np.linspace(0.0, 1.0, poses + 1)[1:]
        shifts, turns = (last.positions - first.positions)[:, None], (last.yaws - first.yaws)[:, None]
        clear = footprint.passing(first.positions[:, None] + shifts * shares, first.yaws[:, None] + turns * shares)
        lacking = np.maximum(COMFORT - clear, 0) * np.hypot(np.abs(shifts), lever(chair) * turns)
        return np.where(clear.min(axis=1) >= margin, SQUEEZE_COST * lacking.mean(axis=1), np.inf)

    # The end of the turn depends on the slant, so it is left to the second stage.
    begun = Path(spots, facing - np.clip(facing - courses, -turn, turn))
    turning = squeeze(Path(spots, courses), begun, _TURN_POSES // 2)
    yield
    chosen = _best(costs + turning).repeat(len(_SLANTS))
    slants = turn * np.resize(_SLANTS, len(chosen))
    local = goal.to_local(spots[chosen])
    aside = local.imag - local.real * np.tan(slants)
    chosen, slants, aside = (part[np.abs(aside) <= across] for part in (chosen, slants, aside))
    arrival, turned = Path(spots[chosen], courses[chosen]), Path(spots[chosen], facing + slants)
    ends = Path(goal.to_parent(1j * aside), turned.yaws)
    costs = costs[chosen] + squeeze(turned, ends, _ENTRY_POSES)
    yield
    kept = _best(costs + turning[chosen])
    arrival, turned, ends, chosen = arrival[kept], turned[kept], ends[kept], chosen[kept]
    standing = Path(np.full(len(kept), start.position), np.full(len(kept), start.yaw))
    leaving = Path(standing.positions, arrival.yaws)
    costs = costs[kept] + squeeze(standing, leaving, _ENTRY_POSES) + squeeze(leaving, arrival, _APPROACH_POSES)
    costs += squeeze(arrival, turned, _TURN_POSES)
    yield
    if not len(ranked := _best(costs)):
        return None
    best = ranked[0]
    legs = (
        (arrival.yaws[best] - start.yaw, far[chosen[best]]),
        (turned.yaws[best] - arrival.yaws[best], abs(ends.positions[best] - turned.positions[best])),
    )
    return Shot(via(chair, legs).to_parent(start), float(costs[best]))


def _best(costs: np.ndarray) -> np.ndarray:
    order = costs.argsort()[:_KEPT]
    return np.asarray(order[costs[order] < np.inf])
