"""Points in WGS 84, and the place of a GPS fix along a line of them."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyproj import Geod
from scipy.spatial import KDTree

from drawbar.pipeline.physics.arrays import Array

_EARTH = Geod(ellps="WGS84")
_STEP_M = 25.0
"""The spacing at which a centreline is resampled for the search, well under the radius of any curve."""
_ON_LINE_M = 50.0
"""A fix farther off than this, and a tenth of the spacing of the line's points, is somewhere else."""
_ELSEWHERE_M = 250.0
"""Track that is this far along the line, and yet within reach of a fix, is another limb of a loop."""


def lengths_m(latitude: Array, longitude: Array) -> Array:
    """The geodesic distance from each point to the next, in metres. Coordinates are in degrees."""
    return np.asarray(_EARTH.line_lengths(longitude, latitude))


def in_space(latitude: Array, longitude: Array) -> Array:
    """Earth-centred (ECEF) coordinates in metres, in which near distances are true anywhere with no map projection."""
    north, east = np.radians(latitude), np.radians(longitude)
    radius = _EARTH.a / np.sqrt(1 - _EARTH.es * np.sin(north) ** 2)
    around = radius * np.cos(north)
    return np.column_stack([around * np.cos(east), around * np.sin(east), radius * (1 - _EARTH.es) * np.sin(north)])


@dataclass(frozen=True)
class Fixes:
    """`distance_km` is NaN for a fix that is missing, `off` the line, or where two of its limbs run together."""

    distance_km: Array
    off: Array
    swapped: bool = False
    """They would lie on the line if latitude and longitude changed places."""


@dataclass(frozen=True, eq=False)
class Centreline:
    """A line's points, in degrees, in the order of their true distances along it."""

    distance_km: Array
    latitude: Array
    longitude: Array

    @cached_property
    def fingerprint(self) -> str:
        """A hash of its points, by which work cached for it is known again."""
        return hashlib.sha256(np.array([self.distance_km, self.latitude, self.longitude]).tobytes()).hexdigest()

    @cached_property
    def _reach_m(self) -> float:
        return _ON_LINE_M + 100 * float(np.median(np.diff(self.distance_km)))

    @cached_property
    def _steps_km(self) -> Array:
        first, last = self.distance_km[[0, -1]]
        return np.linspace(first, last, int(1000 * (last - first) / _STEP_M) + 2)

    @cached_property
    def _tree(self) -> KDTree:
        axes = in_space(self.latitude, self.longitude).T
        return KDTree(np.column_stack([np.interp(self._steps_km, self.distance_km, axis) for axis in axes]))

    @cached_property
    def _headings(self) -> Array:
        along = np.gradient(self._tree.data, axis=0)
        return np.asarray(along / np.maximum(np.linalg.norm(along, axis=1), 1e-9)[:, None])

    @cached_property
    def _doubled(self) -> Array:
        """Which steps lie so near another limb of the line that a fix cannot tell the two apart."""
        pairs, doubled = self._tree.query_pairs(self._reach_m, output_type="ndarray"), np.zeros(self._tree.n, bool)
        doubled[pairs[np.ptp(pairs, axis=1) * _STEP_M > _ELSEWHERE_M + 2 * self._reach_m]] = True
        return doubled

    def _nearest(self, latitude: Array, longitude: Array) -> Fixes:
        known = np.flatnonzero(np.isfinite(latitude + longitude))
        points = in_space(latitude[known], longitude[known])
        apart, step = self._tree.query(points, distance_upper_bound=self._reach_m)
        near, distance_km, off = np.isfinite(apart), np.full(len(latitude), np.nan), np.zeros(len(latitude), bool)
        step, off[known] = step[near], ~near
        ahead_m = ((points[near] - self._tree.data[step]) * self._headings[step]).sum(axis=1)
        distance_km[known[near]] = np.where(self._doubled[step], np.nan, self._steps_km[step] + ahead_m / 1000)
        return Fixes(distance_km, off)

    def place(self, latitude: Array, longitude: Array) -> Fixes:
        """The distance along the line of each GPS fix, by a nearest-neighbour search and a projection on the track."""
        found = self._nearest(latitude, longitude)
        if found.off.any() and np.isnan(found.distance_km).all():
            swapped = np.isfinite(self._nearest(longitude, latitude).distance_km).any()
            return Fixes(found.distance_km, found.off, bool(swapped))
        return found
