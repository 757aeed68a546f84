"""Sizes past which a study is refused before any work starts. All lie far above real use."""

from .errors import StudyError

MAX_STUDY_BYTES = 5_000_000
MAX_TABLE_BYTES = 50_000_000
MAX_WORKBOOK_BYTES_UNPACKED = 200_000_000
MAX_TABLE_ROWS = 100_000
MAX_TABLE_CELLS = 5_000_000
MAX_POINTS = 100_000
MAX_VARIABLES = 500
MAX_ESTIMATORS = 50
MAX_SAMPLES = 10_000_000_000
MAX_SAMPLES_IN_MEMORY = 10_000_000
MAX_DESIGN_ROWS = 5_000


def refuse_above(count: int, limit: int, what: str) -> None:
    """Raise if `count` of `what` is past `limit`."""
    if count > limit:
        raise StudyError(f"There are {count:,} {what}; the limit is {limit:,}.")
