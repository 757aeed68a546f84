"""Whose code a module is: the user's own, which changes often, or an installed library's."""

import hashlib
import sys
import sysconfig
from functools import cache
from importlib import import_module
from pathlib import Path

OWN_PACKAGES = ("slope", "studies", "surrogates")


@cache
def is_users(module: str | None) -> bool:
    """False for this project, the standard library and whatever is installed."""
    package = (module or "").partition(".")[0]
    if package in OWN_PACKAGES:
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    if package == "__main__" or file is None:
        is_built_in = package in sys.stdlib_module_names
        return package == "__main__" or not (is_built_in or (package != module and not is_users(package)))
    path = Path(file)
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    is_standard = package in sys.stdlib_module_names and path.is_relative_to(sys.base_prefix)
    return not (is_installed or is_standard or path.is_relative_to(sysconfig.get_path("stdlib")))


@cache
def source_checksum(package: str) -> str:
    """Of the source, since the version stays the same from one commit to the next.

    It is the same on every system: neither line ends nor the order of a folder's files count.
    """
    module = import_module(package)
    files = [file for folder in getattr(module, "__path__", ()) for file in Path(folder).rglob("*.py")]
    if not files and (single := getattr(module, "__file__", None)):
        files = [Path(single)]
    digest = hashlib.sha256()
    for file in sorted(files, key=lambda file: file.parts):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


# Taken now, so that they describe the code that is loaded even if an upgrade later replaces the files.
OWN_CHECKSUMS = {package: source_checksum(package) for package in OWN_PACKAGES}
