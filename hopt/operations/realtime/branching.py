"""The default method: branch and bound on the relaxation, with promising modes settled into plans.

The tree splits on how often an event has happened by a period, on modes, and on the temperatures, whose
envelopes close as their ranges do. Its leaves always hold every plan that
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
from hopt.operations.realtime.splits import Split, SplitRecord

_WHOLE = 1e-6
_EXACT = 1e-8
_UNTRIED = (4, 3, 2, 1)
"""How many new splits of each sort are solved before one is chosen, by depth: the first matter most."""
_SMALL_FALL, _LARGE_FALL = 1e-4, 0.03
"""Falls of the bound, as shares of it, below and above which one is as good as another."""
_FIRST_DIVE, _DIVE_EVERY = 2, 10
_ALIKE = 0.15


class Tree:
    def __init__(self, progress: Progress, relaxation: Relaxation, settler: Settler) -> None:
        self._progress, self._relaxation, self._settler = progress, relaxation, settler
        self._program = program = progress.program
        self._counts = program.columns(program.model.events)
        # The counts of one event are of one kind, and every other column is of its own.
        self._kinds = np.arange(len(program.cost))
        self._kinds[self._counts] = [-1 - program.variables[each].index()[0] for each in self._counts]
        self._settled: set[bytes] = set()
        self._record = SplitRecord()

    def search(self, root: Node) -> None:
        """Go on until the gap or the time limit is reached."""
        progress, money = self._progress, self._progress.problem.units.money
        if root.values is not None:
            # A little standby is cheap in the relaxation and misleads a dive, so the first has none.
            standby = self._program.columns(self._program.model.receiver_standby).tolist()
            self._dive(self._solve(root, *(Limit(column, high=0) for column in standby)))
        order = itertools.count()
        leaves, unsplit = [(-root.bound, next(order), root)], -math.inf
        for visit in itertools.count():
            progress.prove(max(-leaves[0][0] if leaves else -math.inf, unsplit) / money)
            if progress.is_done or not leaves:
                return
            node = heapq.heappop(leaves)[-1]
            if visit % _DIVE_EVERY == _FIRST_DIVE or not len(self._fractional(node)):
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
            # Alone, a limit on a count would only move its event by one period.
            alike = (self._kinds[columns] == self._kinds[column]) & (
                np.abs(values[columns] - values[column]) < _ALIKE
            )
            splits = [_whole_split(each, values[column]) for each in columns[alike].tolist()]
            halves = [self._solve(node, *limits) for limits in zip(*splits, strict=True)]
            if len(splits) > 1 and all(half.values is None for half in halves):
                halves = [self._solve(node, limit) for limit in _whole_split(column, values[column])]
            node = max(halves, key=lambda half: half.bound)

    def _children(self, node: Node) -> list[Node]:
        """The two halves of the best of a few splits. None, if the node's optimum is a plan or unknown."""
        if (values := node.values) is None:
            return []
        steps = self._settler.steps
        groups = [
            _whole_splits(values, self._fractional(node)),
            _whole_splits(values, steps[_distance(values[steps]) > _WHOLE]),
            self._range_splits(node, values),
        ]
        if not any(groups):
            self._progress.offer(values, "branch")
            return []
        least = _SMALL_FALL * max(abs(node.bound), self._progress.problem.units.money)
        untried = _UNTRIED[min(len(node.limits), len(_UNTRIED) - 1)]
        trials = []
        for split in self._record.shortlist(groups, untried, least):
            children = [self._solve(node, limit) for limit in split.limits]
            falls = np.clip(
                [node.bound - child.bound for child in children], least, _LARGE_FALL / _SMALL_FALL * least
            )
            self._record.add(split, falls)
            is_solved = all(child.values is not None or child.bound == -math.inf for child in children)
            trials.append((is_solved * falls.prod(), children))
        return max(trials, key=lambda trial: trial[0])[1]

    def _range_splits(self, node: Node, values: Series) -> list[Split]:
        """Splits of the temperatures and flows whose products are wrong, near where the optimum has them."""
        products, box = self._program.products, self._relaxation.box(node.limits)
        stakes = np.bincount(products.quality, node.stakes, len(values))
        with np.errstate(invalid="ignore"):  # Free columns have no middle, and are not split.
            cuts = (values + (box.lower + box.upper) / 2) / 2
        return [
            Split(
                (Limit(column, high=cuts[column]), Limit(column, low=cuts[column])),
                np.full(2, stakes[column]),
            )
            for column in np.unique(products.quality[products.errors(values) > _EXACT]).tolist()
        ]


def _distance(values: Series) -> Series:
    return np.asarray(np.abs(values - values.round()))


def _whole_split(column: int, value: float) -> tuple[Limit, Limit]:
    return Limit(column, high=math.floor(value)), Limit(column, low=math.floor(value) + 1)


def _whole_splits(values: Series, columns: Columns) -> list[Split]:
    return [
        Split(_whole_split(column, value), np.array([value % 1, 1 - value % 1]))
        for column, value in zip(columns.tolist(), values[columns].tolist(), strict=True)
    ]
