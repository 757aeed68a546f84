"""Writing the files of one run as a set: a folder holds all of the new ones or all of the old, never a mix."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from .errors import StudyError
from .files import cannot_write, write_through


def write_set(folder: Path, contents: Mapping[str, bytes], *, outdated: Collection[str] = ()) -> None:
    """Put `contents` in `folder` and remove the files in `outdated`; or change nothing, and write elsewhere.

    Raises
    ------
    StudyError
        If the folder cannot take them. It says where they are instead.
    """
    try:
        _replace_together(folder, contents, outdated)
    except OSError as error:
        name = Path(error.filename2 or error.filename or "").name
        cause = cannot_write(folder / name if name in (*contents, *outdated) else folder, error)
        refuge = _write_elsewhere(folder, contents)
        where = (
            f"The results are in {refuge} instead." if refuge else "No other folder could take them either."
        )
        raise StudyError(f"{cause} The files in {folder} were left as they were. {where}") from error


def _replace_together(folder: Path, contents: Mapping[str, bytes], outdated: Collection[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    staging = _new_folder(folder, ".writing")
    new, old = staging / "new", staging / "old"
    # Every old file leaves before a new one comes, so even a power cut leaves files of one run only.
    earlier = [name for name in (*contents, *outdated) if os.path.lexists(folder / name)]
    moves = [(folder / name, old / name) for name in earlier] + [
        (new / name, folder / name) for name in contents
    ]
    begun: list[tuple[Path, Path]] = []
    try:
        new.mkdir()
        old.mkdir()
        for name, content in contents.items():
            write_through(new / name, content)
        for source, target in moves:
            if source.is_dir():
                raise IsADirectoryError(0, "It is a folder", str(source))
            begun.append((source, target))
            os.replace(source, target)
    except BaseException:
        _undo(begun, old)
        shutil.rmtree(staging, ignore_errors=True)
        raise
    shutil.rmtree(staging, ignore_errors=True)


def _new_folder(parent: Path, prefix: str) -> Path:
    """Not by `tempfile.mkdtemp`: on Windows, files moved out of its folders stay unreadable to other users."""
    (folder := parent / f"{prefix}-{secrets.token_hex(4)}").mkdir()
    return folder


def _undo(moves: list[tuple[Path, Path]], old: Path) -> None:
    for source, target in reversed(moves):
        try:
            if not os.path.lexists(source):
                os.replace(target, source)
        except OSError as error:
            raise StudyError(
                f"Writing failed, and {source.name} could not be put back: {error.strerror}. The files of the "
                f"two runs are in {old.parent} and the folder that holds it."
            ) from error


def _write_elsewhere(folder: Path, contents: Mapping[str, bytes]) -> Path | None:
    """In a new folder beside `folder`, or else among the temporary files, which may be on another disk."""
    folder = folder.resolve()
    for parent in (folder.parent, None):
        refuge = None
        with suppress(OSError):
            refuge = _new_folder(parent or Path(tempfile.gettempdir()), folder.name[:60])
            for name, content in contents.items():
                write_through(refuge / name, content)
            return refuge
        if refuge is not None:
            shutil.rmtree(refuge, ignore_errors=True)
    return None
