"""The JSON file of a fitted Kriging model: its arguments, training rows and fitted parameters."""

import json
import os
import uuid
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from .._validation import check_number, check_option
from .algebra.fitting import Parameters
from .algebra.noise import NoisyRows

_FORMAT, _VERSION = "slope-surrogates kriging", 2


@dataclass(frozen=True)
class Stored:
    arguments: dict[str, Any]
    feature_names: list[str] | None
    X: NDArray
    y: NDArray
    sample_weight: NDArray | None
    outputs: list[Parameters]


def write(stored: Stored, path: str | os.PathLike) -> None:
    """Write whole or not at all, so that a failure leaves an earlier file as it was."""
    document = {"format": _FORMAT, "version": _VERSION, **asdict(stored)}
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


def read(path: str | os.PathLike) -> Stored:
    """Raises ValueError, TypeError or KeyError for a file that is not a whole model."""
    try:
        document = json.loads(Path(path).read_bytes(), object_pairs_hook=_without_repeats)
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise ValueError(f"it is not valid JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ValueError(f'it lacks "format": "{_FORMAT}"')
    version = document["version"]
    if isinstance(version, bool) or version not in (1, _VERSION):
        raise ValueError(
            f"it has version {version!r}, and this release reads versions 1 and {_VERSION}; "
            "a newer slope-surrogates may open it"
        )
    if version == 1:
        entries = [{**one, "noisy_rows": "scatter"} for one in document["outputs"]]
        document |= {"sample_weight": None, "outputs": entries}
    elif "sample_weight" not in document:
        raise ValueError(f"a file of version {version} needs the key 'sample_weight'")
    X, y = _numbers(document["X"], "X", (2,)), _numbers(document["y"], "y", (1, 2))
    names, outputs = document["feature_names"], [_parameters(one) for one in document["outputs"]]
    if len(y) != len(X) or y.size != len(X) * len(outputs):
        raise ValueError(f"X {X.shape}, y {y.shape} and the {len(outputs)} outputs do not agree")
    if names is not None and not (isinstance(names, list) and [type(n) for n in names] == [str] * X.shape[1]):
        raise ValueError(f"feature_names must be {X.shape[1]} strings")
    weights = document["sample_weight"]
    weights = None if weights is None else _numbers(weights, "sample_weight", (1,))
    return Stored(dict(document["arguments"]), names, X, y, weights, outputs)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise ValueError(f"the key {max(keys, key=keys.count)!r} is repeated")
    return dict(pairs)


def _numbers(value: Any, name: str, dimensions: tuple[int, ...]) -> NDArray:
    array = np.array(value, dtype=object)
    if array.ndim not in dimensions or not array.size or {type(v) for v in array.flat} - {int, float}:
        raise ValueError(f"{name} must be a full table of numbers")
    if not np.isfinite(array := array.astype(float)).all():
        raise ValueError(f"{name} holds a value that is not finite")
    return array


def _parameters(entry: dict[str, Any]) -> Parameters:
    scales = np.array([check_number(scale, "length_scale", above=0) for scale in entry["length_scale"]])
    numbers = {
        key: check_number(entry[key], key, above=0) for key in ("nugget", "std_factor", "repeat_weight")
    }
    noisy_rows: Any = check_option(entry["noisy_rows"], "noisy_rows", get_args(NoisyRows))
    return Parameters(scales, **numbers, noisy_rows=noisy_rows)
