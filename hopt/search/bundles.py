"""Tasks travel to workers in bundles, since a call through Ray costs the driver more than a design does."""

import math
import pickle
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from hopt.search.tasks import Task, perform

CALLS_PER_S = 50
"""Bundles grow until all workers together finish no more than this many. On a few cores they stay at one."""
LARGEST = 32
LONGEST_S = 2.0
"""After this long a worker hands back the rest of its bundle, so slow tasks never queue up behind it."""
SHARED_PER_WORKER = 32


class Stored(NamedTuple):
    """Stands in a task for a `Shared` argument, which comes through the object store."""

    name: str


class Reply(NamedTuple):
    """The results of the first tasks of a bundle, at least one, and the time that they took."""

    results: list[Any]
    seconds: float


def bundle_size(cores: int, task_s: float) -> int:
    """How many tasks of this length to send at once."""
    return max(1, min(LARGEST, math.ceil(cores / (CALLS_PER_S * max(task_s, 1e-6)))))


def perform_bundle(tasks: Sequence[Task], packed: Mapping[str, Any]) -> Reply:
    """On a worker: perform the tasks in turn. `packed` holds each `Stored` argument as a pickle."""
    _use_one_thread()
    results, started = [], time.perf_counter()
    for task in tasks:
        args = tuple(_unpack(arg.name, packed) if isinstance(arg, Stored) else arg for arg in task.args)
        results.append(perform(replace(task, args=args), expendable=True))
        if time.perf_counter() - started > LONGEST_S:
            break
    return Reply(results, time.perf_counter() - started)


@cache
def _use_one_thread() -> None:
    """A cluster's nodes may have been started with any number, and sums would then come out differently."""
    threadpool_limits(1)


_unpacked: dict[str, Any] = {}


def _unpack(name: str, packed: Mapping[str, Any]) -> Any:
    if name not in _unpacked:
        if len(_unpacked) == SHARED_PER_WORKER:
            del _unpacked[next(iter(_unpacked))]
        _unpacked[name] = pickle.loads(packed[name])
    return _unpacked[name]
