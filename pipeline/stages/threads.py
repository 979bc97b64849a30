"""One BLAS thread round the fit and the rating. Their matrices are small, so more threads only spin."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401 (it loads NumPy's BLAS and its own, and only a loaded library can be limited)
from threadpoolctl import ThreadpoolController

_LOCK = threading.Lock()
_limit = ExitStack()
_users = 0


@cache
def _libraries() -> ThreadpoolController:
    """Finding them takes longer than rating a small railway, so it is done once."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so where runs overlap in threads, the last to end gives the caller's back."""
    global _users
    with _LOCK:
        if not _users:
            _limit.enter_context(_libraries().limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _LOCK:
            _users -= 1
            if not _users:
                _limit.close()
