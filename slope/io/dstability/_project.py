"""The JSON documents of a D-Stability project, which refer to each other by Id."""

from typing import Any

from .._files import Archive, parse_json, to_number


class Project:
    def __init__(self, archive: Archive) -> None:
        self._archive, self._folders = archive, dict[str, dict[str, Any]]()

    def file(self, name: str) -> Any:
        return parse_json(self._archive.read(name), name)

    def folder(self, name: str) -> dict[str, Any]:
        if name not in self._folders:
            members = (at for at in self._archive.ending(".json") if at.startswith(f"{name}/"))
            # By length first, so that scenario_10 follows scenario_9.
            documents = map(self.file, sorted(members, key=len))
            self._folders[name] = {document["Id"]: document for document in documents}
        return self._folders[name]

    def document(self, folder: str, key: str) -> Any:
        if key not in self.folder(folder):
            raise ValueError(f"it is damaged: {folder} has no document with the Id {key!r}.")
        return self.folder(folder)[key]


def number(record: Any, key: str) -> float:
    return to_number(record.get(key), key)


def point(record: Any) -> tuple[float, float]:
    return number(record, "X"), number(record, "Z")


def points(record: Any, key: str = "Points") -> list[tuple[float, float]]:
    return [point(at) for at in record[key]]
