"""The global optimum under a harvester's curve, by branch and bound.

A node confines each device to a stretch of its curve's points, and replaces the curve there by
its concave hull. That is a convex problem whose bound holds for the node. Where the hull
flatters a device, its stretch is split; on a single segment the hull is the curve.
"""

import heapq
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from .. import physics
from ..certification.results import Results
from ..design import TOLERANCE, slacks
from ..harvester import padded
from ..problem.batch import Batch, concatenate, take
from ..validation import Array

MAX_NODES = 4000
# Fewer for a solver that takes them one at a time.
MAX_SINGLE_NODES = 400
TIE = 2e-7

Node = tuple[tuple[int, int], ...]  # the first and last point of each device's stretch


class Search:
    """One member's tree."""

    def __init__(self, points: Array, least_output: float) -> None:
        self.points, self.least_output = points, least_output
        root = tuple((0, int(given.argmax())) for given in points[:, 1])
        self.open: list[tuple[float, Node]] = [(0.0, root)]
        self.seen, self.solved = {root}, 0
        self.closed_bound = np.inf
        self.best: Results | None = None
        self.energy = np.inf

    def next_nodes(self, count: int) -> list[tuple[float, Node]]:
        """The open nodes with the lowest bounds, of those that can still lower the bound."""
        nodes: list[tuple[float, Node]] = []
        enough = min(self.energy, self.closed_bound) * (1 - TIE)
        while self.open and len(nodes) < count and self.open[0][0] < enough:
            nodes.append(heapq.heappop(self.open))
        self.solved += len(nodes)
        return nodes

    def keep(self, result: Results, energy: float, bound: float) -> None:
        """Keep a cheaper design, or else, for want of any, the leaf with the lowest bound."""
        if self.best is None or (energy, bound) < (self.energy, self.best.lower_bound.item()):
            self.best = result._replace(energy=np.array([energy]), lower_bound=np.array([bound]))
            self.energy = energy

    def split(self, node: Node, bound: float, slack: Array, needed: Array, dive: bool) -> bool:
        """Open the node's children, unless the hull flatters no device. Returns whether it did."""
        first, last = np.array(node).T
        slack = np.where(last - first > 1, slack, 0)
        if not np.fmin.reduce(slack) < -1e-7:
            return False
        segment = np.clip(
            (self.points[:, 0] < needed[:, None]).sum(1) - 1, first, last - 1
        ).tolist()
        device = int(np.nanargmin(slack))
        cuts = sorted({*node[device], segment[device], segment[device] + 1})
        for stretch in pairwise(cuts):
            self._open((*node[:device], stretch, *node[device + 1 :]), bound)
        if dive:
            # Every device on the segment that it needs now: an early design to prune with.
            leaf = zip(segment, node, needed, strict=True)
            self._open(tuple((k, k + 1) if need else whole for k, whole, need in leaf), bound)
        return True

    def _open(self, node: Node, bound: float) -> None:
        most = min(given[last] for given, (_, last) in zip(self.points[:, 1], node, strict=True))
        if node not in self.seen and most > 0 and most >= self.least_output:
            self.seen.add(node)
            heapq.heappush(self.open, (bound, node))

    def result(self) -> Results:
        assert self.best is not None
        bound = min(self.energy, self.closed_bound, *(bound for bound, _ in self.open[:1]))
        result = self.best._replace(lower_bound=np.array([bound]))
        if self.next_nodes(1):
            note = f"the search on the harvester's curve stopped after {self.solved - 1} nodes"
            return result._replace(note=np.array([note], object))
        return result


def solve_branch_and_bound(
    batch: Batch, solver: Callable[[Batch], Results], batched: bool
) -> Results:
    """Search each member's tree. stacked: `solver` is quicker on many nodes at once."""
    if batch.harvester is None:
        return solver(batch)
    searches = list(map(Search, batch.harvester, batch.circuit_power[:, 0]))
    width, most = (32, MAX_NODES) if batched else (1, MAX_SINGLE_NODES)
    while True:
        nodes: list[tuple[int, float, Node]] = []
        for index, search in enumerate(searches):
            if search.solved < most and len(nodes) < 8 * width:
                nodes += [(index, *entry) for entry in search.next_nodes(width)]
        if not nodes:
            return concatenate([search.result() for search in searches])
        indices = [index for index, _, _ in nodes]
        true = take(batch, indices)
        hulls = padded([_hulls(searches[index].points, node) for index, _, node in nodes])
        to_beat = np.array([[searches[index].energy * (1 + 1e-5)] for index in indices])
        results = solver(
            true._replace(harvester=hulls, upper_bound=np.minimum(true.upper_bound, to_beat))
        )

        schedule = results.bits, results.shares, results.offload_time[:, None]
        checked = slacks(true, true, results.beams, *schedule, energy_beams=results.energy_beams)
        needed = physics.needed_power(true, physics.spent_energy(true, true, *schedule))
        for row, (index, bound, node) in enumerate(nodes):
            search, slack = searches[index], checked["energy"][row]
            bound, dive = max(bound, results.lower_bound[row]), batched or search.solved == 1
            branched = bound < np.inf and search.split(node, bound, slack, needed[row], dive)
            if not branched:
                search.closed_bound = min(search.closed_bound, bound)
            energy = results.energy[row] if slack.min() >= -TOLERANCE and not branched else np.inf
            search.keep(take(results, [row]), energy, np.inf if branched else bound)


def with_envelopes(batch: Batch) -> Batch:
    """The convex problem at the root of the search."""
    if batch.harvester is None:
        return batch
    whole = ((0, batch.harvester.shape[-1]),) * batch.eh_devices
    return batch._replace(harvester=padded([_hulls(points, whole) for points in batch.harvester]))


def _hulls(points: Array, node: Node) -> Array:
    stretches = (
        curve[:, first : last + 1] for curve, (first, last) in zip(points, node, strict=True)
    )
    return padded([_hull(tuple(map(tuple, stretch.T.tolist()))) for stretch in stretches])


@lru_cache(maxsize=1024)
def _hull(points: tuple[tuple[float, float], ...]) -> Array:
    """The corners of the least concave curve above `points`, shape (2, corners)."""
    corners = list(points[:1])
    for x, y in points[1:]:
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            corners.pop()
        corners.append((x, y))
    return np.array(corners).T
