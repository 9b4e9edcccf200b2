"""The default method: branch and bound on the relaxation, with every promising set of modes settled into a plan.

The tree splits first on how often each event has happened by a period, then on modes, and then on the
factors of the products, whose envelopes close as their ranges do. Its leaves always hold every plan that
is better than the best, so the highest bound among them is a bound for the model.
"""

import heapq
import itertools
import math

import numpy as np

from hopt.operations.realtime.problem import Series
from hopt.operations.realtime.program import Columns
from hopt.operations.realtime.progress import Progress
from hopt.operations.realtime.relaxation import Limit, Node, Relaxation
from hopt.operations.realtime.settling import Settler

_WHOLE = 1e-6
_EXACT = 1e-8
_TRIALS = (6, 6, 4, 4, 2)
"""How many untried splits are solved before one is chosen, by depth. The first choices matter most."""
_DIVE_EVERY = 12

Split = tuple[Limit, Limit]


class Tree:
    def __init__(self, progress: Progress, relaxation: Relaxation, settler: Settler) -> None:
        self._progress, self._relaxation, self._settler = progress, relaxation, settler
        self._program = program = progress.program
        self._counts = program.columns(program.model.events)
        self._settled: set[bytes] = set()
        # For each side and column: the falls of the bound for a unit of distance, and how many were seen.
        self._falls = np.zeros((2, len(program.cost)))
        self._seen = np.zeros((2, len(program.cost)))

    def search(self, root: Node) -> None:
        """Go on until the gap or the time limit is reached."""
        progress, money = self._progress, self._progress.problem.units.money
        order = itertools.count()
        leaves, unsplit = [(-root.bound, next(order), root)], -math.inf
        for visit in itertools.count():
            progress.prove(max(-leaves[0][0] if leaves else -math.inf, unsplit) / money)
            if progress.is_done or not leaves:
                return
            node = heapq.heappop(leaves)[-1]
            if visit % _DIVE_EVERY == 0 or not len(self._fractional(node)):
                self._dive(node)
            if not progress.is_done and (children := self._children(node)):
                for child in children:
                    if child.bound > money * progress.objective:
                        heapq.heappush(leaves, (-child.bound, next(order), child))
            else:
                unsplit = max(unsplit, node.bound)

    def _solve(self, node: Node, *limits: Limit) -> Node:
        return self._relaxation.solve(node, limits, self._progress.seconds_left)

    def _fractional(self, node: Node) -> Columns:
        """The counts that are not whole, or if all are, the modes."""
        if node.values is not None:
            for columns in (self._counts, self._settler.modes):
                if (found := _distance(node.values[columns]) > _WHOLE).any():
                    return columns[found]
        return np.zeros(0, np.intp)

    def _dive(self, node: Node) -> None:
        """Split on what is furthest from whole and follow the better half, until the modes can be settled."""
        progress, money = self._progress, self._progress.problem.units.money
        while node.values is not None and node.bound > money * progress.objective and not progress.is_done:
            values = node.values
            if not len(columns := self._fractional(node)):
                if (modes := values[self._settler.modes].round().astype(bool).tobytes()) not in self._settled:
                    self._settled.add(modes)
                    progress.offer(self._settler.settle(values, progress.seconds_left), "branch")
                return
            column = int(columns[np.argmax(_distance(values[columns]))])
            halves = [self._solve(node, limit) for limit in _whole_split(column, values[column])]
            node = max(halves, key=lambda half: half.bound)

    def _children(self, node: Node) -> list[Node]:
        """The two halves of the best of a few splits: the likeliest, and some that were never tried."""
        if node.values is None:
            return []
        splits, distances = self._whole_splits(node.values, self._fractional(node))
        if not splits:
            splits, distances = self._range_splits(node, node.values)
        if not splits:
            steps = self._settler.steps
            splits, distances = self._whole_splits(node.values, steps[_distance(node.values[steps]) > _WHOLE])
        if not splits:
            self._progress.offer(node.values, "branch")
            return []
        columns = np.array([down.column for down, _ in splits])
        falls, seen = self._falls[:, columns], self._seen[:, columns]
        usual = (falls.sum() + _EXACT) / (seen.sum() + _EXACT)
        expected = np.where(seen > 0, falls / np.maximum(seen, 1), usual) * distances
        least = 1e-5 * max(abs(node.bound), _EXACT)
        first, *others = np.argsort(-np.maximum(expected, least * 0.1).prod(axis=0), kind="stable").tolist()
        tried = [first]
        for other in others:
            if len(tried) == _TRIALS[min(len(node.limits), len(_TRIALS) - 1)]:
                break
            # Counts stay the same over runs of periods, and one trial speaks for its run.
            if not seen[0, other] and all(
                abs(distances[0, other] - distances[0, each]) > _WHOLE for each in tried
            ):
                tried.append(other)
        trials = []
        for each in tried:
            children = [self._solve(node, limit) for limit in splits[each]]
            fall = np.minimum([node.bound - child.bound for child in children], 3000 * least)
            self._falls[:, columns[each]] += fall / np.maximum(distances[:, each], 0.05)
            self._seen[:, columns[each]] += 1
            trials.append((np.maximum(fall, least).prod(), children))
        return max(trials, key=lambda trial: trial[0])[1]

    def _whole_splits(self, values: Series, columns: Columns) -> tuple[list[Split], Series]:
        """Each split, and how far its two halves are from the relaxation's optimum."""
        parts = values[columns] % 1
        return [_whole_split(column, values[column]) for column in columns.tolist()], np.array(
            [parts, 1 - parts]
        )

    def _range_splits(self, node: Node, values: Series) -> tuple[list[Split], Series]:
        """Splits of the temperatures (and flows) whose products are wrong, near where the optimum has them."""
        products, box = self._program.products, self._relaxation.box(node.limits)
        errors = np.bincount(products.quality, products.errors(values), len(values))
        columns = np.flatnonzero(errors > _EXACT)
        cuts = (values[columns] + (box.lower[columns] + box.upper[columns]) / 2) / 2
        pairs = zip(columns.tolist(), cuts.tolist(), strict=True)
        return [(Limit(c, high=cut), Limit(c, low=cut)) for c, cut in pairs], np.array([errors[columns]] * 2)


def _distance(values: Series) -> Series:
    return np.asarray(np.abs(values - values.round()))


def _whole_split(column: int, value: float) -> Split:
    return Limit(column, high=math.floor(value)), Limit(column, low=math.floor(value) + 1)
