"""Threads for kernels that release the GIL."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def thread_map(func: Callable[[T], R], items: Iterable[T], n_threads: int) -> list[R]:
    """Return ``[func(item) for item in items]``, computed on up to `n_threads`.

    The threads end with the call. A pool kept between calls would be inherited,
    without its threads, by a forked child, and hang there.
    """
    items = list(items)
    n_threads = min(n_threads, len(items))
    if n_threads <= 1:
        return [func(item) for item in items]
    with ThreadPoolExecutor(n_threads) as pool:
        return list(pool.map(func, items))


def spans(length: int, size: int) -> list[slice]:
    """Cut ``range(length)`` into consecutive slices of at most `size`."""
    return [slice(i, min(i + size, length)) for i in range(0, length, size)]
