"""The JSON files of fitted regressors, which hold no code."""

import json
import os
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


def write_document(document: dict[str, Any], path: str | os.PathLike) -> None:
    """Write whole or not at all, so that a failure leaves an earlier file as it was."""
    lines = [f" {json.dumps(k)}: {json.dumps(v, default=lambda a: a.tolist())}" for k, v in document.items()]
    target = Path(path)
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot save {target}: there is no folder {target.parent}.")
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex}")
    try:
        draft.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def reading(path: str | os.PathLike, kind: str) -> Iterator[Any]:
    """Give the file's document. Whatever the block finds wrong with it becomes one error that names the file."""
    try:
        try:
            document = json.loads(Path(path).read_bytes(), object_pairs_hook=_without_repeats)
        except (json.JSONDecodeError, UnicodeDecodeError) as error:
            raise ValueError(f"it is not valid JSON ({error})") from None
        yield document
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        cause = f"it lacks the key {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"Cannot load {path} as a {kind} model: {cause}.") from None


def check_format(document: Any, name: str, versions: Sequence[int]) -> int:
    """The document's version."""
    if not isinstance(document, dict) or document.get("format") != name:
        raise ValueError(f'it lacks "format": "{name}"')
    version = document["version"]
    if isinstance(version, bool) or version not in versions:
        raise ValueError(
            f"it has version {version!r}, and this release reads versions up to {max(versions)}; "
            "a newer slope-surrogates may open it"
        )
    return version


def read_numbers(value: Any, name: str, dimensions: tuple[int, ...], *, gaps: bool = False) -> NDArray:
    """With ``gaps``, null stands for NaN."""
    array, allowed = np.array(value, dtype=object), {int, float, type(None)} if gaps else {int, float}
    if array.ndim not in dimensions or not array.size or {type(v) for v in array.flat} - allowed:
        raise ValueError(f"{name} must be a full table of numbers")
    if not (np.isfinite(array := array.astype(float)) | (gaps & np.isnan(array))).all():
        raise ValueError(f"{name} holds a value that is not finite")
    return array


def read_names(document: dict[str, Any], n_columns: int) -> list[str] | None:
    names = document["feature_names"]
    if names is not None and not (isinstance(names, list) and [type(n) for n in names] == [str] * n_columns):
        raise ValueError(f"feature_names must be {n_columns} strings")
    return names


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise ValueError(f"the key {max(keys, key=keys.count)!r} is repeated")
    return dict(pairs)
