"""Tools for those who write an estimator, or a model that wraps another."""

from ._evaluation import Evaluator, ModelOutputError, default_threshold, seeded_clone
from ._validation import as_generator, check_count, check_number, check_option
from ._wrappers import for_inputs

__all__ = [
    "Evaluator",
    "ModelOutputError",
    "as_generator",
    "check_count",
    "check_number",
    "check_option",
    "default_threshold",
    "for_inputs",
    "seeded_clone",
]
