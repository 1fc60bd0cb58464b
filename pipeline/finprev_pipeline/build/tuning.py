"""Settings that make a build's processes quicker. They bear on time and memory alone."""

import gc
import os

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""The matrices are small, and a build has other work for the other cores."""
_KEPT_BYTES = str(2**25)
_MEMORY = {
    # Else Linux's C library hands back the memory of each array, and asks for it again at once.
    "MALLOC_TRIM_THRESHOLD_": _KEPT_BYTES,
    "MALLOC_MMAP_THRESHOLD_": _KEPT_BYTES,
    # Else Pandoc spends a third of a page's time on claiming 64 MB. Here it reuses a small area,
    # and puts off its full collections until it holds that much.
    "GHCRTS": "-H1m -A4m -O64m",
}
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""At Python's usual 700 or 2,000, imports search for garbage hundreds of times, and find little."""


def collect_seldom() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def apply() -> None:
    """To this process, before NumPy loads, and to those it starts. A user's own values stay."""
    collect_seldom()
    for name, value in (ONE_THREAD | _MEMORY).items():
        os.environ.setdefault(name, value)
