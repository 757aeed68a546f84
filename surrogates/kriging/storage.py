"""The JSON file of a fitted Kriging model: its arguments, training rows and fitted parameters."""

from dataclasses import asdict, dataclass
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from .._files import check_format, read_names, read_numbers
from .._validation import check_number, check_option
from .algebra.fitting import Parameters
from .algebra.noise import NoisyRows

_FORMAT = "slope-surrogates kriging"
# Only a model with gradients has the later version, which an earlier release must refuse rather than misread.
_VERSION, _WITH_GRADIENTS = 2, 3


@dataclass(frozen=True)
class Stored:
    arguments: dict[str, Any]
    feature_names: list[str] | None
    X: NDArray
    y: NDArray
    sample_weight: NDArray | None
    outputs: list[Parameters]
    gradients: NDArray | None = None


def to_document(stored: Stored) -> dict[str, Any]:
    document = {"format": _FORMAT, "version": _VERSION, **asdict(stored)}
    if (gradients := document.pop("gradients")) is not None:
        known = np.where(np.isnan(gradients), None, gradients)  # JSON has no NaN
        return document | {"version": _WITH_GRADIENTS, "gradients": known}
    for entry in (document["arguments"], *document["outputs"]):
        if entry.get("gradient_nugget") is None:
            entry.pop("gradient_nugget", None)
    return document


def from_document(document: Any) -> Stored:
    """Raises ValueError, TypeError or KeyError for one that is not a whole model."""
    version = check_format(document, _FORMAT, (1, _VERSION, _WITH_GRADIENTS))
    if version == 1:
        entries = [{**one, "noisy_rows": "scatter"} for one in document["outputs"]]
        document |= {"sample_weight": None, "outputs": entries}
    elif "sample_weight" not in document:
        raise ValueError(f"a file of version {version} needs the key 'sample_weight'")
    X, y = read_numbers(document["X"], "X", (2,)), read_numbers(document["y"], "y", (1, 2))
    names, outputs = read_names(document, X.shape[1]), [read_parameters(one) for one in document["outputs"]]
    if len(y) != len(X) or y.size != len(X) * len(outputs):
        raise ValueError(f"X {X.shape}, y {y.shape} and the {len(outputs)} outputs do not agree")
    weights = document["sample_weight"]
    weights = None if weights is None else read_numbers(weights, "sample_weight", (1,))
    gradients = None
    if version == _WITH_GRADIENTS:
        gradients = read_numbers(document["gradients"], "gradients", (2, 3), gaps=True)
    elif any(one.gradient_nugget is not None for one in outputs):
        raise ValueError(f"a model with gradients must have version {_WITH_GRADIENTS}")
    return Stored(
        {"gradient_nugget": None, **document["arguments"]}, names, X, y, weights, outputs, gradients
    )


def read_parameters(entry: dict[str, Any]) -> Parameters:
    scales = np.array([check_number(scale, "length_scale", above=0) for scale in entry["length_scale"]])
    numbers = {
        key: check_number(entry[key], key, above=0) for key in ("nugget", "std_factor", "repeat_weight")
    }
    if entry.get("gradient_nugget") is not None:
        numbers["gradient_nugget"] = check_number(entry["gradient_nugget"], "gradient_nugget", above=0)
    noisy_rows: Any = check_option(entry["noisy_rows"], "noisy_rows", get_args(NoisyRows))
    return Parameters(scales, **numbers, noisy_rows=noisy_rows)
