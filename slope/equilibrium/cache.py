"""Whether the first analysis will have to wait for the compiler."""

from pathlib import Path


def kernels_are_cached() -> bool:
    """Whether the slice kernels have been compiled since they were installed. Compiling takes about a minute."""
    from . import lowest

    folder, installed = lowest.lowest_factors.stats.cache_path, Path(lowest.__file__).stat().st_mtime
    indexes = Path(folder).glob("lowest.lowest_factors-*.nbi") if folder else ()
    return any(index.stat().st_mtime >= installed for index in indexes)
