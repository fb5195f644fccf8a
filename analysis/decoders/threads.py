"""Keeps a decoder's linear algebra on one thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
from threadpoolctl import LibController, ThreadpoolController


@contextmanager
def one_thread() -> Iterator[None]:
    """Like `threadpool_limits(1)`, but cheap enough for every chunk of a live run.

    The matrices are small, and on a busy computer the threads of NumPy's and SciPy's BLAS wait for
    each other so long that a step takes many times longer.
    """
    several = [(blas, count) for blas in _libraries() if (count := blas.num_threads or 1) > 1]
    for blas, _ in several:
        blas.set_num_threads(1)
    try:
        yield
    finally:
        for blas, count in several:
            blas.set_num_threads(count)


@cache
def _libraries() -> list[LibController]:
    return ThreadpoolController().select(user_api="blas").lib_controllers
