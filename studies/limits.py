"""Sizes past which a study is refused before any work starts. All lie far above real use."""

from .errors import StudyError

MAX_STUDY_BYTES = 5_000_000
MAX_TABLE_BYTES = 50_000_000
MAX_WORKBOOK_BYTES_UNPACKED = 200_000_000
MAX_WORKBOOK_ELEMENTS = 10_000_000
MAX_TABLE_ROWS = 100_000
MAX_OTHER_ROWS = 1_000  # titles, the header and notes
MAX_TABLE_LINES = 1_100_000  # Excel may save every row of a sheet, and it has 1,048,576
MAX_TABLE_CELLS = 6_000_000
MAX_ROW_CELLS = 100_000
MAX_KEY_PARTS = 16
MAX_STUDY_KEYS = 250_000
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


def refuse_long_table(n_rows: int, n_cells: int, where: object) -> None:
    """While it is being read, when the runs are not yet told from the other rows."""
    if n_rows > MAX_TABLE_ROWS + MAX_OTHER_ROWS:
        raise StudyError(f"{where} has {n_rows:,} or more rows; the limit is {MAX_TABLE_ROWS:,} runs.")
    if n_cells > MAX_TABLE_CELLS:
        raise StudyError(f"{where} has {n_cells:,} or more cells; the limit is {MAX_TABLE_CELLS:,}.")
