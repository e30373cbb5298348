"""Keeps BLAS to one thread while tasks run: they are what runs in parallel, and its idle threads only spin."""

import os
import sys
from contextlib import AbstractContextManager, nullcontext
from functools import lru_cache
from typing import Any


def one_thread() -> AbstractContextManager[Any]:
    """For the caller's process and Dask's, which get their own setting back. Ours start with one thread."""
    if os.environ.get("OPENBLAS_NUM_THREADS") == "1":
        return nullcontext()
    limit: AbstractContextManager[Any] = _libraries(len(sys.modules)).limit(limits=1)
    return limit


@lru_cache(maxsize=1)
def _libraries(modules: int) -> Any:
    """They are looked for again only after an import."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
