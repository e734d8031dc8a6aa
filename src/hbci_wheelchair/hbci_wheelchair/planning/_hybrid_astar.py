"""Hybrid A*: a path for the true footprint, with reversing and turns on the spot. All in the chair's frame.

Dolgov, Thrun, Montemerlo and Diebel 2010, "Path planning for autonomous vehicles in unknown semi-structured
environments". Poses are continuous, and each cell of (x, y, yaw) keeps only its best. The heuristic is the cost for a
disc as wide as the chair, plus the turn still to make. Nodes are expanded a batch at a time, which suits NumPy.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from hbci_core.chair import Chair, Pose
from hbci_wheelchair.planning._footprint import (
    COMFORT,
    FAR,
    FIELD_CELL,
    MOVES,
    REVERSE_COST,
    SQUEEZE_COST,
    TURN,
    Footprint,
    turning_radius,
)
from hbci_wheelchair.planning._grids import Grid, Work, wavefront
from hbci_wheelchair.planning._path import ORIGIN, OVERRUN, Path, lever, pose_in_frame
from hbci_wheelchair.planning._shot import Shot, shoot

ELBOW_ROOM = 1.2  # metres beyond the distance to its goal that a search usually needs
_TIGHT = 0.075  # metres of clearance below which moves, and bins, are half the size
_POOLING = 4  # field cells to a cell of the heuristic
_BIN, _YAW_BINS = 0.06, 72  # metres, and bins to a full turn, within which poses count as the same
_TABLE_SIZE, _HASH = 500_009, (73_856_093, 19_349_663, 83_492_791)  # primes, as in Teschner et al. 2003
_LEAST_MARGIN = 0.005  # metres, for a chair that starts closer to something than its margin

# Costs, in metres of driving forwards.
_GEAR_COST = 0.35  # for each change between forwards and backwards
_STEERING_COST = 0.25  # for each radian by which a move's turn differs from that of the one before
_GREED = 1.8  # the heuristic's weight: a good path soon is worth more than the best one
_EFFORT_WORTH = 0.35  # of a metre nearer the goal, when the goal cannot be reached
_TURN_NEEDING_ROOM = 0.8  # radians still to turn, beyond which the chair must first get to a roomy spot
_WRONG_WAY, _ABOUT_TURN = 0.7, 2.4  # radians that it may turn away from the goal's yaw, unless that is this far round
_HEADWAY, _HOPELESS_PATIENCE = 0.04, 6  # metres that count as nearer; batches, if the chair does not fit in the goal
# The batches before which a shot is tried, and that by which the search must have outdone one.
_SHOTS, _OUTDOING = (0, 12, 30, 60), 25
_RUN_UP = 0.35  # metres from the start
_FIRST_BATCH, _LARGEST_BATCH = 24, 80  # nodes expanded at a time; a hard search widens


@dataclass(frozen=True)
class Goal:
    """The poses within so many metres along and across `pose`, and so many radians of its yaw."""

    pose: Pose
    along: float = math.inf
    across: float = math.inf
    turn: float = math.pi
    sidestep: float = 1.0  # metres of driving that it takes to gain a metre across

    def samples(self) -> Path:
        """Poses all over it, or just the chair's own if it is everywhere."""
        if self.across == math.inf:
            return ORIGIN
        along, across, turn = np.meshgrid(*[np.linspace(-1, 1, count) for count in (5, 9, 13)])
        positions = (along * self.along + 1j * across * self.across).ravel()
        return Path(positions, turn.ravel() * self.turn).to_parent(self.pose)

    def is_passed_at(self, pose: Pose) -> bool:
        local = pose_in_frame(self.pose, pose)
        lined_up = abs(local.y) < 2 * self.across < math.inf and abs(local.yaw) < 2 * self.turn
        return lined_up and 0 < local.x < ELBOW_ROOM

    def shortfall(self, positions: np.ndarray, yaws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Metres and radians by which each pose misses it."""
        local = self.pose.to_local(positions)
        along, across = np.abs(local.real) - self.along, np.abs(local.imag) - self.across
        away = np.hypot(np.maximum(along, 0), self.sidestep * np.maximum(across, 0))
        return away, np.maximum(np.abs((yaws - self.pose.yaw + math.pi) % math.tau - math.pi) - self.turn, 0)


@dataclass(frozen=True)
class Bounds:
    radius: float = 3.0  # metres from the start within which the axle stays
    batches: int = 260  # after which the search gives up
    patience: int = 60  # batches without getting nearer, after which it does too
    reversing: bool = True
    margin: float = (
        0.02  # metres that stay free all round, on a grid; the band then finds the rest of what the guard asks
    )
    overrun: tuple[float, float] = OVERRUN
    shooting: bool = False  # the goal lies through an opening, so the analytic expansion is worth trying


@dataclass(frozen=True)
class Found:
    path: Path
    complete: bool  # else it only gets as near to the goal as is worth the effort


def search(
    chair: Chair, points: np.ndarray, unseen: np.ndarray, goal: Goal, bounds: Bounds, first_moves: np.ndarray
) -> Work[Found]:
    """`first_moves` says which of `MOVES` the guard would allow now."""
    footprint = Footprint(chair, points, unseen, bounds.radius, bounds.margin, bounds.overrun)
    yield
    heuristic = _Heuristic(chair, goal)
    yield from heuristic.prepare(footprint.field.pooled(_POOLING))
    margin = min(bounds.margin, max(footprint.standing(ORIGIN)[0] - FIELD_CELL / 2, _LEAST_MARGIN))
    steps = FAR * np.exp(0.5j * TURN)
    lengths = np.hypot(FAR, TURN * lever(chair))
    prices = np.hypot(FAR * np.where(FAR < 0, REVERSE_COST, 1.0), TURN * lever(chair))
    prices = prices + np.where((FAR < 0) & (not bounds.reversing), np.inf, 0.0)

    tree, bins = _Tree(bounds, float(heuristic(np.zeros(1, complex), np.zeros(1))[0])), _Bins()
    least_estimate, improved_at = math.inf, 0
    patience = bounds.patience if footprint.standing(goal.samples()).max() >= margin else _HOPELESS_PATIENCE
    shot: Shot | None = None
    for batch in range(bounds.batches):
        if shot and batch >= _OUTDOING:
            break
        if bounds.shooting and not shot and batch in _SHOTS:
            last = tree.roomiest() if batch else 0
            lead = tree.path_to(last)
            start = lead.pose(-1)._replace(yaw=float(lead.yaws[-1]))
            if shot := (yield from shoot(chair, footprint, start, goal.pose, goal.across, goal.turn, margin)):
                shot = Shot(lead + shot.path[1:], tree.costs[last] + shot.cost)
        nodes = tree.pop(min(_FIRST_BATCH + batch, _LARGEST_BATCH))
        if not len(nodes):
            break
        headings, tight = np.exp(1j * tree.yaws[nodes]), tree.clearances[nodes, None] < _TIGHT
        moves = np.arange(len(MOVES)) + len(MOVES) * tight
        positions = tree.positions[nodes, None] + headings[:, None] * steps[moves]
        yaws = tree.yaws[nodes, None] + TURN[moves]
        costs = tree.costs[nodes, None] + prices[moves] + _GEAR_COST * (tree.gears[nodes, None] * FAR[moves] < 0)
        costs += _STEERING_COST * np.abs(tree.turns[nodes, None] - TURN[moves])
        estimates, cells = heuristic(positions, yaws), bins.index(positions, yaws, tight)
        hopeful = (costs + _GREED * estimates < bins.best[cells]) & (np.abs(positions) < bounds.radius)
        hopeful &= heuristic.is_facing(yaws)
        node, move = np.nonzero(hopeful & first_moves if batch == 0 else hopeful)
        clearances = footprint.clearances(tree.positions[nodes[node]], tree.yaws[nodes[node]], moves[node, move])
        if batch == 0:  # the guard has judged these on the exact points
            clearances = np.maximum(clearances, margin)
        cost = costs[node, move] + SQUEEZE_COST * lengths[moves[node, move]] * np.maximum(COMFORT - clearances, 0)
        ranks = np.where(clearances >= margin, cost + _GREED * estimates[node, move], np.inf)
        kept = bins.admit(cells[node, move], ranks)
        new = node[kept], move[kept]
        tree.push(
            nodes[new[0]], moves[new], Path(positions[new], yaws[new]), cost[kept], estimates[new], clearances[kept]
        )
        if (nearest := estimates[new].min(initial=math.inf)) < least_estimate - _HEADWAY:
            least_estimate, improved_at = nearest, batch
        if batch - improved_at > patience:
            break
        if (arrived := tree.arrived()) is not None:
            return Found(shot.path if shot and shot.cost < tree.costs[arrived] else tree.path_to(arrived), True)
        yield
    return Found(shot.path, True) if shot else Found(tree.path_to(tree.most_worthwhile()), False)


class _Heuristic:
    """Metres of driving from a pose to the goal; 0 in the goal, and only there."""

    def __init__(self, chair: Chair, goal: Goal) -> None:
        self._chair, self._goal = chair, goal
        self._anywhere = goal.across == math.inf

    def prepare(self, field: Grid) -> Work[None]:
        chair, cells = self._chair, np.arange(field.values.size)
        effort = Grid(np.where(field.values >= chair.width / 2, 1.0, np.inf), field.low, field.cell)
        if self._anywhere:
            sources = field.values.ravel() >= turning_radius(chair)
        else:
            sources = replace(self._goal, sidestep=1.0).shortfall(field.points(cells), np.zeros(1))[0] <= field.cell
        self._ways = yield from wavefront(effort, cells[sources])
        if not np.isfinite(self._ways.at(np.zeros(1, complex))[0]):
            self._ways.values[:] = 0.0  # it cannot get there, and straight towards it is the best that is left

    def is_facing(self, yaws: np.ndarray) -> np.ndarray:
        """False where the chair would have turned well away from the goal, as it would to back through a door."""
        turn = self._goal.pose.yaw
        if self._goal.turn >= math.pi:
            return np.ones(yaws.shape, bool)
        return np.asarray((np.abs(yaws - turn) < abs(turn) + _WRONG_WAY) | (abs(turn) > _ABOUT_TURN))

    def __call__(self, positions: np.ndarray, yaws: np.ndarray) -> np.ndarray:
        away, turn = self._goal.shortfall(positions, yaws)
        way = self._ways.at(positions)
        if self._anywhere:
            way = np.where(turn > 0, way, 0.0) * np.clip(turn / _TURN_NEEDING_ROOM, 1e-3, 1.0)
        return np.asarray(np.maximum(way, away) + lever(self._chair) * turn)


class _Bins:
    """The best rank in each cell of (x, y, yaw), in a hash table. A rare collision only loses one node."""

    def __init__(self) -> None:
        self.best = np.full(_TABLE_SIZE, np.inf, np.float32)

    def index(self, positions: np.ndarray, yaws: np.ndarray, tight: np.ndarray) -> np.ndarray:
        scaled = positions * ((1 + tight) / _BIN)
        yaw = np.rint(yaws * (_YAW_BINS / math.tau)) % _YAW_BINS
        keys = np.rint(scaled.real) * _HASH[0] + np.rint(scaled.imag) * _HASH[1] + yaw * _HASH[2] + tight
        return np.asarray(keys.astype(np.intp) % _TABLE_SIZE)

    def admit(self, cells: np.ndarray, ranks: np.ndarray) -> np.ndarray:
        """Which of the newcomers are the best that their bins have had."""
        ranks, before = ranks.astype(np.float32), self.best[cells]
        np.minimum.at(self.best, cells, ranks)
        return np.asarray((ranks < before) & (ranks == self.best[cells]))


class _Tree:
    """The nodes of a search, as parallel arrays. Node 0 is the start."""

    def __init__(self, bounds: Bounds, estimate: float) -> None:
        size = bounds.batches * _LARGEST_BATCH * len(MOVES) + 1
        self.positions, self._parents = np.zeros(size, complex), np.zeros(size, np.intp)
        self.yaws, self.costs, self._estimates, self.turns, self.gears, self.clearances = np.zeros((6, size))
        self._estimates[0] = estimate
        self._open, self._ranks = np.zeros(1, np.intp), np.zeros(1)
        self._newest = slice(0, 1)

    def pop(self, count: int) -> np.ndarray:
        order = np.argpartition(self._ranks, count) if len(self._open) > count else np.arange(len(self._open))
        nodes, self._open, self._ranks = (
            self._open[order[:count]],
            self._open[order[count:]],
            self._ranks[order[count:]],
        )
        return np.asarray(nodes)

    def push(
        self,
        parents: np.ndarray,
        moves: np.ndarray,
        poses: Path,
        costs: np.ndarray,
        estimates: np.ndarray,
        clearances: np.ndarray,
    ) -> None:
        new = self._newest = slice(self._newest.stop, self._newest.stop + len(parents))
        self._parents[new], self.positions[new], self.yaws[new] = parents, poses.positions, poses.yaws
        self.clearances[new] = clearances
        self.costs[new], self._estimates[new], self.turns[new] = costs, estimates, TURN[moves]
        self.gears[new] = np.where(FAR[moves] == 0, self.gears[parents], FAR[moves])
        self._open = np.concatenate([self._open, np.arange(new.start, new.stop)])
        self._ranks = np.concatenate([self._ranks, costs + _GREED * estimates])

    def arrived(self) -> int | None:
        there = np.flatnonzero(self._estimates[self._newest] == 0) + self._newest.start
        return int(there[self.costs[there].argmin()]) if len(there) else None

    def roomiest(self) -> int:
        """A node from which the chair is free to line up again, at little cost."""
        known = slice(self._newest.stop)
        room = np.minimum(self.clearances[known], 2 * COMFORT) * (np.abs(self.positions[known]) > _RUN_UP)
        return int((SQUEEZE_COST * room - self.costs[known] / _GREED).argmax())

    def most_worthwhile(self) -> int:
        return int((self._estimates[: self._newest.stop] + _EFFORT_WORTH * self.costs[: self._newest.stop]).argmin())

    def path_to(self, node: int) -> Path:
        chain = [node]
        while chain[-1]:
            chain.append(int(self._parents[chain[-1]]))
        return Path(self.positions[chain[::-1]], self.yaws[chain[::-1]])
