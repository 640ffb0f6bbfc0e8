"""Work on two cores, for steps that spend their time in NumPy or Arrow."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

Item = TypeVar("Item")
Done = TypeVar("Done")
_WORKERS = 2


def two_at_a_time(work: Callable[[Item], Done], items: Iterable[Item]) -> Iterator[Done]:
    """As `map`, with the same order and first error. It runs only a little ahead."""
    with ThreadPoolExecutor(_WORKERS) as pool:
        waiting: deque[Future[Done]] = deque()
        for item in items:
            waiting.append(pool.submit(copy_context().run, work, item))
            if len(waiting) > _WORKERS:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
