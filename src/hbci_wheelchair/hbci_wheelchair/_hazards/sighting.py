"""What one panorama shows: floor, things above it, drops, and floor that should be in view and is not."""

import math
from functools import cached_property

import numpy as np

from hbci_core.chair import Chair
from hbci_wheelchair._hazards.floor import STEP, fit_tilt, height_noise, step_threshold, trace_ground
from hbci_wheelchair._hazards.masks import dilated, minimum_3x3, neighbours, opened
from hbci_wheelchair._hazards.panorama import Panorama
from hbci_wheelchair._hazards.ramps import find_incline, find_ramp, find_sides
from hbci_wheelchair._hazards.steps import continue_steps
from hbci_wheelchair.geometry import _CELL_ROW, _cell_keys

REACH = 3.0  # metres from the sensor, over the floor; farther readings are too coarse to mark
_TRACED_REACH = 3.8  # a ramp is followed farther, to where a laser meets it
_EXPECTED_REACH = 2.3  # within this, the floor must answer
_FLATTEST = math.radians(12)  # a floor that is met at less may mirror the light away
_STEEPEST_RAMP = 0.1
_HEADROOM = 0.02
_OWN_ENDS, _OWN_SIDES = 0.08, 0.05  # metres by which noise and a wrong pitch push the rider out of the outline
_KNEE_HEIGHT, _FEET_SHADOW = 0.7, 0.25  # metres above the floor, and ahead of the footrest
_LASER_HEIGHT = 0.07  # metres; floor that lies this far above the wheels' plane may be in a laser's way
_TILT_DOUBT = 0.015  # radians
_LEVEL = 0.03  # metres from the wheels' own plane
_ABOVE_UNTRACED = 0.15  # metres above the floor, for rays that are too high to be traced
_SAME_SURFACE = 0.08  # metres along a ray
_SMOOTH = 0.02  # metres by which a surface may depart from its neighbouring rays
_NOISE_JUMP = 1.5  # beyond this times the usual, an estimate of noise has been misled by clutter
_OVER_DOUBTFUL = 0.3  # metres of a ray, before its end on doubtful floor, that prove nothing
_KERB = 0.22  # metres of height, up to which something may be a step
_AROUND = np.add.outer([-_CELL_ROW, 0, _CELL_ROW], [-1, 0, 1]).ravel()
_VEIL = 6.0  # bin widths of depth between neighbours, beyond which no real surface is so near edge-on
# The least height and width of a hole that counts: about 20 cm each way ahead of the footrest, and 30 by 45 cm.
_HOLE, _LARGE_HOLE = np.radians([4, 8]), np.radians([6, 18])


def levelling(tilt: np.ndarray) -> np.ndarray:
    """The rotation that makes the plane z = a·x + b·y level."""
    up = np.array([-tilt[0], -tilt[1], 1.0]) / math.hypot(*tilt, 1.0)
    forward = np.array([1.0, 0.0, tilt[0]]) / math.hypot(tilt[0], 1.0)
    left = [up[1] * forward[2], up[2] * forward[0] - up[0] * forward[2], -up[1] * forward[0]]
    return np.array([forward, left, up], np.float32)


def on_ground(spots: np.ndarray) -> np.ndarray:
    return np.array([spots.real, spots.imag, np.zeros(len(spots))], np.float32)


class Sighting:
    """Points are (3, n), in the base frame made level. `mount_error` is the tilt that the floor always seems to have.

    That error turns the rays about the sensor. What tilt is left is the chair's rocking, about its axle.
    """

    def __init__(self, chair: Chair, panorama: Panorama, mount_error: np.ndarray, usual_noise: float) -> None:
        self._chair, self._panorama = chair, panorama
        bins, ranges = panorama.bins, panorama.ranges
        origin, corrected = bins.origin.astype(np.float32), levelling(mount_error)
        self._rows = rows = max(
            int(np.count_nonzero(np.tan(-bins.elevations) > origin[2] / _TRACED_REACH - _STEEPEST_RAMP)), 1
        )
        x, y, z = self._turned(corrected) * ranges + origin[:, None, None]
        over_chair = (x < chair.front + _OWN_ENDS) & (x > -chair.rear - _OWN_ENDS)
        over_chair &= np.abs(y) < chair.width / 2 + _OWN_SIDES
        # Mixed pixels hang behind the rider's outline, so its neighbours are dropped with it.
        self._own = dilated(over_chair & (z > STEP))
        self._ranges = ranges = np.where(self._own, np.nan, ranges)
        distance = np.hypot(x - origin[0], y - origin[1])
        self.tilt = fit_tilt(x[:rows], y[:rows], np.where(self._own, np.nan, z)[:rows], distance[:rows])
        level = np.abs(z) < _LEVEL

        rocking = levelling(self.tilt)
        self._rotation, self._origin = rocking @ corrected, rocking @ origin
        self._rays = self._turned(self._rotation)
        self._points = self._rays * ranges + self._origin[:, None, None]
        x, y, z = self._points
        distance = np.hypot(x - self._origin[0], y - self._origin[1])
        self.noise = min(height_noise(z[:rows], ranges[:rows]) or usual_noise, _NOISE_JUMP * usual_noise + 1e-3)
        threshold = step_threshold(self.noise, ranges[:rows])
        ground = trace_ground(distance[:rows], z[:rows], float(self._origin[2]), threshold, panorama.in_view[:rows])
        self._ground = np.empty_like(z)
        self._ground[:rows], self._ground[rows:] = ground.height, ground.height[-1]
        rise = z - self._ground
        off, self._floor = rise > _ABOVE_UNTRACED, np.zeros(z.shape, bool)
        off[:rows], self._floor[:rows] = ground.off, ground.traced | (ground.floor & level[:rows])
        ramp = find_ramp(
            self._points[:, :rows], distance[:rows], threshold, self._floor[:rows], (off & (rise > 0))[:rows]
        )
        off[:rows][ramp], self._floor[:rows][ramp], self._ground[:rows][ramp] = False, True, z[:rows][ramp]
        # The floor's height at a ray is known once that ray has been traced.
        after = np.where(ramp, z[:rows], np.roll(self._ground, -1, axis=0)[:rows])
        self._sides = np.zeros(z.shape, bool)
        by_wall = dilated(dilated(off & (rise > 0)))
        open_floor = self._floor & (distance < REACH) & ~by_wall
        self._sides[:rows] = find_sides(after, z[:rows], threshold, open_floor[:rows])
        self._floor &= ~self._sides
        self._doubtful = ~off & ~self._floor

        self._raised = off & (rise > 0) & (distance < REACH) & self._supported(off & (rise > 0)) & ~self._veil()
        self._raised &= z < chair.height + _HEADROOM + np.maximum(self._ground, 0)
        self._sunken = off & (rise < 0)
        # A degree of wrong tilt lifts far floor, and the trace climbs at a wall's foot. Neither may hide a wall.
        lifted = self._ground + self.tilt[0] * x + self.tilt[1] * y - _TILT_DOUBT * distance
        self._slope = self._floor & ~by_wall & (lifted > _LASER_HEIGHT)
        self._slope |= find_incline(np.array([x, y, self._ground]), self._floor & ~by_wall)
        self._floor &= distance < REACH
        self._low_steps, self.unseen_steps = self._continued_steps(distance)

    @cached_property
    def answered(self) -> float:
        """The share of the rays aimed at the floor (or else of all) that gave a reading beyond the chair."""
        aimed = self._should_answer if self._should_answer.any() else self._panorama.expected
        return int(np.count_nonzero(aimed & (self._ranges > 0))) / max(int(np.count_nonzero(aimed)), 1)

    def obstacles(self) -> np.ndarray:
        return self._points[:, self._raised]

    def floor(self) -> np.ndarray:
        return self._points[:, self._floor]

    def slope(self) -> np.ndarray:
        """Floor that rises into a low laser's plane, as a ramp does, or the level at the foot of one."""
        return self._points[:, self._slope]

    def drops(self) -> np.ndarray:
        """Where rays pass through the floor's level."""
        return np.concatenate([self._crossings(self._drops), on_ground(self._low_steps)], axis=1)

    def holes(self, large: bool) -> np.ndarray:
        """Where the floor gave no answer over a stretch that a wheel could drop into."""
        return self._crossings(self._holes[large])

    def judge(self, points: np.ndarray, on_floor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For remembered points: which are seen to be gone, and which this sighting shows afresh.

        `on_floor` tells drops and holes, which only floor disproves, from obstacles, which a ray must pass through.
        """
        index, distance = self._panorama.bins.locate(self._rotation.T @ (points - self._origin[:, None]))
        ranges, valid = self._ranges, self._ranges > 0
        closed = self._own | ~self._panorama.in_view
        closed[[0, -1]] = closed[:, [0, -1]] = True
        inside = ~dilated(closed)
        usable = inside.ravel()[index] & (index >= 0)
        free_to = np.where(self._floor | ~valid, np.inf, ranges - np.where(self._doubtful, _OVER_DOUBTFUL, 0))
        margin = _SAME_SURFACE + 2 * self.noise * distance**2
        passed = valid.ravel()[index] & (minimum_3x3(free_to).ravel()[index] > distance + margin)
        surface = np.where(self._raised, ranges, np.inf)
        again = np.abs(surface.ravel()[index] - distance) < margin
        again |= np.abs(minimum_3x3(surface).ravel()[index] - distance) < margin
        if on_floor.any():
            passed = np.where(on_floor, (minimum_3x3(self._floor | ~valid) & valid).ravel()[index], passed)
            if len(self._low_steps):
                passed &= np.abs(points[0] + 1j * points[1] - self._low_steps[:, None]).min(axis=0) > _SAME_SURFACE
            shown = self._drops | minimum_3x3(self._holes[True])
            again = np.where(on_floor, shown.ravel()[index], again)
        return passed & usable, again & usable

    def _continued_steps(self, distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y, z = self._points
        low = z - self._ground < _KERB
        brinks = (self._raised & low) | (self._drops & ~self._sunken)
        brinks &= dilated(self._floor) & (distance < _EXPECTED_REACH)
        plan = x + 1j * y
        found = plan[brinks]
        if len(found):  # the foot of a wall is no step
            walls = _cell_keys(plan[self._raised & ~low], _SAME_SURFACE)[:, None] + _AROUND
            found = found[~np.isin(_cell_keys(found, _SAME_SURFACE), walls)]
        ground = low & (distance < REACH)
        return continue_steps(found, plan[ground], z[ground], self._has_in_view)

    def _has_in_view(self, spots: np.ndarray) -> np.ndarray:
        index, _ = self._panorama.bins.locate(self._rotation.T @ (on_ground(spots) - self._origin[:, None]))
        return np.asarray((self._panorama.expected & ~self._own).ravel()[index] & (index >= 0))

    def _turned(self, rotation: np.ndarray) -> np.ndarray:
        rays = self._panorama.rays
        return np.asarray(rotation @ rays.reshape(3, -1)).reshape(rays.shape)

    def _supported(self, mask: np.ndarray) -> np.ndarray:
        """Whether neighbouring rays end on the same surface. Next columns may share a pixel, so they are skipped."""
        ranges = np.where(mask, self._ranges, np.nan)
        limit = _SMOOTH + 2 * self.noise * ranges**2
        supported = np.zeros(mask.shape, bool)
        for before, after in (neighbours(ranges, 0), neighbours(ranges, 1, 2)):
            # Halfway between two sides of an edge is a flying pixel, not a slanting surface.
            between = np.where(np.abs(before - after) < 2 * self._jump, (before + after) / 2, np.nan)
            for other in (before, after, between):
                supported |= np.abs(other - ranges) < limit
        return supported

    @cached_property
    def _drops(self) -> np.ndarray:
        """Sunken rays in patches, which speckle does not form. The last ray on the floor is added, to err safely."""
        sunken = self._sunken
        seed = np.zeros_like(sunken)
        seed[:-1, 1:-1] = sunken[:-1, :-2] & sunken[1:, :-2] & sunken[:-1, 2:] & sunken[1:, 2:]
        return self._sides | (dilated(dilated(seed) & sunken) & (sunken | self._floor) if seed.any() else seed)

    @cached_property
    def _jump(self) -> np.ndarray:
        return np.asarray(np.maximum(_SAME_SURFACE, _VEIL * self._panorama.bins.step * self._ranges))

    def _veil(self) -> np.ndarray:
        """Flying pixels: readings that hang between an edge and what lies behind it."""
        ranges, jump, veil = self._ranges, self._jump, np.zeros(self._ranges.shape, bool)
        for axis in (0, 1):
            before, after = neighbours(ranges, axis)
            veil |= (np.minimum(before, after) < ranges - jump) & (np.maximum(before, after) > ranges + jump)
        return veil

    @cached_property
    def _should_answer(self) -> np.ndarray:
        steepest = max(math.atan2(self._origin[2], _EXPECTED_REACH), _FLATTEST)
        return np.asarray(self._panorama.expected & (self._panorama.bins.elevations < -steepest)[:, None])

    @cached_property
    def _holes(self) -> list[np.ndarray]:
        missing = self._should_answer & np.isnan(self._panorama.ranges) & ~self._own
        holes = opened(missing, *np.ceil(_HOLE / self._panorama.bins.step).astype(int))
        if not holes.any():
            return [holes, holes]
        holes &= ~self._dark_knees(holes)
        return [holes, opened(holes, *np.ceil(_LARGE_HOLE / self._panorama.bins.step).astype(int))]

    def _dark_knees(self, holes: np.ndarray) -> np.ndarray:
        """Rays that pass where the rider's legs may be, in columns whose hole ends with them. Black cloth is silent."""
        chair, (x, y, z), (dx, dy, dz) = self._chair, self._origin, self._rays
        to_knees = max(z - _KNEE_HEIGHT, 0) / np.maximum(-dz, 1e-3)
        legs = (x + dx * to_knees < chair.front) & (np.abs(y + dy * to_knees) < chair.width / 2) & (dx > 0)
        past_feet = self._floor & (self._points[0] > chair.front + _FEET_SHADOW)
        legs &= (x < chair.front - _OWN_ENDS) & (np.cumsum(past_feet, axis=0) == 0)
        beyond = np.minimum(len(legs) - legs[::-1].argmax(axis=0), len(legs) - 1)
        return np.asarray(legs & ~holes[beyond, np.arange(legs.shape[1])])

    def _crossings(self, mask: np.ndarray) -> np.ndarray:
        rays = self._rays[:, mask]
        offsets = rays * ((self._origin[2] - self._ground[mask]) / np.maximum(-rays[2], 1e-3))
        return np.asarray((offsets + self._origin[:, None])[:, np.hypot(offsets[0], offsets[1]) < REACH])
