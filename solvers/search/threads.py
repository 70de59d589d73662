"""Keeping linear algebra on one thread. A search's many small products take twice as long when they are shared out."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (it brings a library of its own, which must be loaded to be found)

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """For a `with` block, or as a decorator."""
    with _controller().limit(limits=1, user_api="blas"):
        yield
