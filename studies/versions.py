"""The software and hardware that a result came from."""

import os
import platform
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

try:
    __version__ = metadata.version("slope-surrogates")
except metadata.PackageNotFoundError:
    __version__ = "uninstalled"

_OWN_STACK = ("slope-surrogates", "numpy", "scipy", "scikit-learn", "numba")
_PEERS = ("pyslope", "xslope", "smt", "openturns", "pylibkriging")


def versions(distributions: Iterable[str] = _OWN_STACK) -> dict[str, str]:
    """The version of Python and of each distribution that is installed."""
    found = {"python": platform.python_version()}
    for name in distributions:
        try:
            found[name] = __version__ if name == "slope-surrogates" else metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


def conditions() -> str:
    """The hardware and versions that a timing depends on."""
    processor = platform.processor() or platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists() and (match := re.search(r"model name\s*: (.+)", cpuinfo.read_text())):
        processor = match[1]
    software = ", ".join(f"{name} {version}" for name, version in versions(_OWN_STACK + _PEERS).items())
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; {software}"
