"""Compiled kernels on disk, filed under the source that they were compiled from.

Numba's own cache looks only at a kernel's own file, so it keeps running old code after a called kernel or a
constant changes elsewhere. Here the key covers every file that the kernel's module imports, however indirectly.
The layout is ``<cache>/slope-surrogates/<installation>/<module>/<key>/<kernel and signature>``.
"""

import ast
import hashlib
import os
import pickle
import shutil
import sys
import uuid
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from subprocess import Popen
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_HOME = Path(__file__).resolve().parents[2]
_INSTALLATION = f"{_HOME / 'slope'}\n{sys.prefix}"
_DIGEST_BYTES = 32


def _digest(*parts: object) -> str:
    # Short, because Windows limits the length of a path.
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _file_of(module: str) -> Path | None:
    stem = _HOME.joinpath(*module.split("."))
    return next((file for file in (stem / "__init__.py", stem.with_suffix(".py")) if file.is_file()), None)


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """A module's source, and the files of this package that it imports at its top level."""
    source, package, imported = file.read_bytes(), ".".join(file.relative_to(_HOME).parts[:-1]), []
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            imported += [_file_of(f"{module}.{alias.name}") or _file_of(module) for alias in node.names]
    return source, [found for found in imported if found and found.is_relative_to(_HOME / "slope")]


@cache
def _folder_of(module: str) -> Path | None:
    """None for a module whose source cannot be read, as in a frozen program."""
    if (own := _file_of(module)) is None:
        return None
    files = [own]
    for file in files:
        files += set(_read(file)[1]).difference(files)
    key = _digest([_read(file)[0] for file in sorted(files)], sys.version, numba.__version__, np.__version__)
    root = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir(), "slope-surrogates")  # type: ignore[attr-defined]
    return root / _digest(_INSTALLATION) / module.removeprefix("slope.") / key


def _open_folder(folder: Path) -> None:
    """Make the folder, and clear away the module's old keys and the caches of installations that are gone."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder.parents[1] / "installation").write_bytes(os.fsencode(_INSTALLATION))
    stale = [other for other in folder.parent.iterdir() if other != folder]
    for label in folder.parents[2].glob("*/installation"):
        if not all(map(os.path.exists, label.read_bytes().splitlines())):
            stale.append(label.parent)
    for other in stale:
        shutil.rmtree(other, ignore_errors=True)


class KernelCache:
    """Stands in for a Numba dispatcher's cache. A file that is damaged or cannot be written costs only time.

    Attributes
    ----------
    compiler : Popen or None
        Another process that is compiling this kernel, to be waited for.
    """

    def __init__(self, function: Any) -> None:
        # The key is taken now, at import, so that it describes the code that this process runs.
        self.cache_path, self._name = _folder_of(function.__module__), function.__name__
        self.compiler: Popen[bytes] | None = None

    def file(self, signature: Any, context: Any) -> Path | None:
        """One file for each signature and processor, so that processes can fill the cache side by side."""
        variant = _digest(signature, context.codegen().magic_tuple(), numba.config.BOUNDSCHECK)  # type: ignore[attr-defined]
        return self.cache_path and self.cache_path / f"{self._name}-{variant}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if self.compiler is not None:
            self.compiler.wait()
        with suppress(OSError):
            stored = file.read_bytes() if (file := self.file(signature, context)) else b""
            digest, data = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if digest == hashlib.sha256(data).digest():
                return CompileResult._rebuild(context, *pickle.loads(data))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        file = self.file(signature, result.target_context)
        if file is None or result.library.has_dynamic_globals:
            return
        data, draft = dumps(result._reduce()), file.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with suppress(OSError):
            _open_folder(file.parent)
            try:
                draft.write_bytes(hashlib.sha256(data).digest() + data)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def flush(self) -> None:
        if self.cache_path is not None:
            shutil.rmtree(self.cache_path, ignore_errors=True)
