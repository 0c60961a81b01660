"""The global optimum with a non-linear harvester, by spatial branch and bound.

A node confines each device's input power to an interval between two points of its curve, and
replaces the curve there by its concave envelope. That relaxation is convex, and its lower bound
holds for the node. Where the envelope overestimates a device's harvested power, the interval is
split. On a single segment the envelope equals the curve, so the search is finite.
"""

import heapq
from functools import lru_cache
from itertools import pairwise

import numpy as np

from .. import physics
from ..certification.results import Results
from ..design import TOLERANCE, slacks
from ..harvester import padded
from ..problem.batch import Batch, concatenate, take
from ..validation import Array
from .binary import PRUNING_GAP, Solver

# The node limits for a solver that takes a batch of nodes, and for one that takes them singly.
MAX_NODES, MAX_SINGLE_NODES = 4000, 400

# For each device, the indices of the first and last curve points of its interval.
Node = tuple[tuple[int, int], ...]


class Tree:
    """The search tree of one problem.

    `points` holds the curves, (EH devices, 2, points). `min_output` is the circuit power, which
    every device must harvest whatever it offloads.
    """

    def __init__(self, points: Array, min_output: float) -> None:
        self.points, self.min_output = points, min_output
        root = tuple((0, int(outputs.argmax())) for outputs in points[:, 1])
        self.open: list[tuple[float, Node]] = [(0.0, root)]  # a heap, ordered by lower bound
        self.visited, self.solved = {root}, 0
        # The incumbent's energy, and the lowest bound of any leaf.
        self.energy = self.leaf_bound = np.inf
        self.best: Results | None = None

    def next_nodes(self, count: int) -> list[tuple[float, Node]]:
        """Pop up to `count` open nodes, lowest bound first, of those that cannot be pruned."""
        nodes: list[tuple[float, Node]] = []
        cutoff = min(self.energy, self.leaf_bound) * (1 - PRUNING_GAP)
        while self.open and len(nodes) < count and self.open[0][0] < cutoff:
            nodes.append(heapq.heappop(self.open))
        self.solved += len(nodes)
        return nodes

    def record(self, result: Results, energy: float, bound: float) -> None:
        """Keep the best design or, while there is none, the leaf with the lowest bound."""
        self.leaf_bound = min(self.leaf_bound, bound)
        if self.best is None or (energy, bound) < (self.energy, self.best.lower_bound.item()):
            self.best = result._replace(energy=np.array([energy]), lower_bound=np.array([bound]))
            self.energy = energy

    def branch(self, node: Node, bound: float, slack: Array, needed: Array, dive: bool) -> bool:
        """Split the interval of the device with the largest violation. Return whether it was split.

        `slack` is each energy constraint's slack on the true curve, and `needed` is the input
        power at which the true curve would supply the device. The interval is cut at both ends of
        the segment that holds that power. With `dive`, a likely leaf is queued as well.
        """
        first, last = np.array(node).T
        slack = np.where(last - first > 1, slack, 0)
        if not np.fmin.reduce(slack) < -1e-7:
            return False
        below = (self.points[:, 0] < needed[:, None]).sum(1)
        segment, device = np.clip(below - 1, first, last - 1).tolist(), int(np.nanargmin(slack))
        for interval in pairwise(sorted({*node[device], segment[device], segment[device] + 1})):
            self._push((*node[:device], interval, *node[device + 1 :]), bound)
        if dive:
            # Putting every device on the segment that it needs gives an early incumbent.
            leaf = zip(segment, node, needed, strict=True)
            self._push(tuple((k, k + 1) if need else whole for k, whole, need in leaf), bound)
        return True

    def _push(self, node: Node, bound: float) -> None:
        """Queue a node, unless it was seen before or some device cannot run its circuit in it."""
        output = min(self.points[device, 1, last] for device, (_, last) in enumerate(node))
        if node not in self.visited and output > 0 and output >= self.min_output:
            self.visited.add(node)
            heapq.heappush(self.open, (bound, node))

    def result(self) -> Results:
        """The incumbent with the global lower bound, and a note if the node limit was reached."""
        assert self.best is not None
        bound = min(self.energy, self.leaf_bound, *(bound for bound, _ in self.open[:1]))
        result = self.best._replace(lower_bound=np.array([bound]))
        if self.next_nodes(1):
            note = f"the search on the harvester's curve stopped after {self.solved - 1} nodes"
            return result._replace(note=np.array([note], object))
        return result


def solve_branch_and_bound(batch: Batch, solver: Solver, batched: bool) -> Results:
    """Search each problem's tree. `batched` says that `solver` is faster on many nodes at once."""
    if batch.harvester is None:
        return solver(batch)
    trees = list(map(Tree, batch.harvester, batch.circuit_power[:, 0]))
    width, max_nodes = (32, MAX_NODES) if batched else (1, MAX_SINGLE_NODES)
    while True:
        nodes: list[tuple[int, float, Node]] = []
        for index, tree in enumerate(trees):
            if tree.solved < max_nodes and len(nodes) < 8 * width:
                nodes += [(index, *entry) for entry in tree.next_nodes(width)]
        if not nodes:
            return concatenate([tree.result() for tree in trees])

        # Solve the relaxations. Each stops early if its bound passes the incumbent's energy.
        exact = take(batch, [index for index, _, _ in nodes])
        envelopes = padded([_envelopes(trees[index].points, node) for index, _, node in nodes])
        incumbents = np.array([[trees[index].energy] for index, _, _ in nodes])
        cutoff = np.minimum(exact.upper_bound, incumbents * (1 + 1e-5))
        results = solver(exact._replace(harvester=envelopes, upper_bound=cutoff))

        # Check their designs on the true curves, and branch where they fail.
        schedule = results.bits, results.shares, results.offload_time[:, None]
        checked = slacks(exact, exact, results.beams, results.energy_beams, *schedule)["energy"]
        needed = physics.needed_power(exact, physics.spent_energy(exact, exact, *schedule))
        for row, (index, bound, node) in enumerate(nodes):
            tree, slack = trees[index], checked[row]
            bound, dive = max(bound, results.lower_bound[row]), batched or tree.solved == 1
            branched = bound < np.inf and tree.branch(node, bound, slack, needed[row], dive)
            energy = results.energy[row] if slack.min() >= -TOLERANCE and not branched else np.inf
            tree.record(take(results, [row]), energy, np.inf if branched else bound)


def with_envelopes(batch: Batch) -> Batch:
    """The convex relaxation at the root of the tree."""
    if batch.harvester is None:
        return batch
    root = ((0, batch.harvester.shape[-1]),) * batch.eh_devices
    return batch._replace(
        harvester=padded([_envelopes(curves, root) for curves in batch.harvester])
    )


def _envelopes(points: Array, node: Node) -> Array:
    """Each device's concave envelope on its interval, (EH devices, 2, vertices)."""
    parts = (points[device, :, first : last + 1] for device, (first, last) in enumerate(node))
    return padded([_envelope(tuple(map(tuple, part.T.tolist()))) for part in parts])


@lru_cache(maxsize=1024)
def _envelope(points: tuple[tuple[float, float], ...]) -> Array:
    """The vertices of the upper convex hull of sorted points, (2, vertices), by monotone chain."""
    vertices = list(points[:1])
    for x, y in points[1:]:
        while len(vertices) > 1:
            (x0, y0), (x1, y1) = vertices[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            vertices.pop()
        vertices.append((x, y))
    return np.array(vertices).T
