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
from ..design import TOLERANCE, slacks
from ..harvester import padded
from ..proofs.certificate import Answers
from ..proofs.stack import Stack, joined, take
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
        self.best: Answers | None = None
        self.energy = np.inf

    def next_nodes(self, count: int) -> list[tuple[float, Node]]:
        """The open nodes with the lowest bounds, of those that can still lower the bound."""
        nodes: list[tuple[float, Node]] = []
        enough = min(self.energy, self.closed_bound) * (1 - TIE)
        while self.open and len(nodes) < count and self.open[0][0] < enough:
            nodes.append(heapq.heappop(self.open))
        self.solved += len(nodes)
        return nodes

    def keep(self, answer: Answers, energy: float, bound: float) -> None:
        """Keep a cheaper design, or else, for want of any, the leaf with the lowest bound."""
        if self.best is None or (energy, bound) < (self.energy, self.best.lower_bound.item()):
            self.best = answer._replace(energy=np.array([energy]), lower_bound=np.array([bound]))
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

    def result(self) -> Answers:
        assert self.best is not None
        bound = min(self.energy, self.closed_bound, *(bound for bound, _ in self.open[:1]))
        answer = self.best._replace(lower_bound=np.array([bound]))
        if self.next_nodes(1):
            note = f"the search on the harvester's curve stopped after {self.solved - 1} nodes"
            return answer._replace(note=np.array([note], object))
        return answer


def solve_curves(stack: Stack, solver: Callable[[Stack], Answers], stacked: bool) -> Answers:
    """Search each member's tree. stacked: `solver` is quicker on many nodes at once."""
    if stack.harvester is None:
        return solver(stack)
    searches = list(map(Search, stack.harvester, stack.circuit_power[:, 0]))
    width, most = (32, MAX_NODES) if stacked else (1, MAX_SINGLE_NODES)
    while True:
        batch: list[tuple[int, float, Node]] = []
        for member, search in enumerate(searches):
            if search.solved < most and len(batch) < 8 * width:
                batch += [(member, *entry) for entry in search.next_nodes(width)]
        if not batch:
            return joined([search.result() for search in searches])
        members = [member for member, _, _ in batch]
        true = take(stack, members)
        hulls = padded([_hulls(searches[member].points, node) for member, _, node in batch])
        to_beat = np.array([[searches[member].energy * (1 + 1e-5)] for member in members])
        answers = solver(true._replace(harvester=hulls, ceiling=np.minimum(true.ceiling, to_beat)))

        schedule = answers.bits, answers.shares, answers.offload_time[:, None]
        checked = slacks(true, true, answers.beams, *schedule, energy_beams=answers.energy_beams)
        needed = physics.needed_power(true, physics.spent_energy(true, true, *schedule))
        for row, (member, bound, node) in enumerate(batch):
            search, slack = searches[member], checked["energy"][row]
            bound, dive = max(bound, answers.lower_bound[row]), stacked or search.solved == 1
            branched = bound < np.inf and search.split(node, bound, slack, needed[row], dive)
            if not branched:
                search.closed_bound = min(search.closed_bound, bound)
            energy = answers.energy[row] if slack.min() >= -TOLERANCE and not branched else np.inf
            search.keep(take(answers, [row]), energy, np.inf if branched else bound)


def with_hulls(stack: Stack) -> Stack:
    """The convex problem at the root of the search."""
    if stack.harvester is None:
        return stack
    whole = ((0, stack.harvester.shape[-1]),) * stack.eh_devices
    return stack._replace(harvester=padded([_hulls(points, whole) for points in stack.harvester]))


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
