"""The study files that `slope-study init` writes."""

from importlib import resources

from ..errors import StudyError, suggestion

DEFAULT_EXAMPLE = "lei2021"


def example_names() -> list[str]:
    files = resources.files(__package__).iterdir()
    return sorted(file.name.removesuffix(".toml") for file in files if file.name.endswith(".toml"))


def example_text(name: str) -> str:
    if name not in example_names():
        raise StudyError(f"There is no example {name!r}. {suggestion(name, example_names())}")
    return resources.files(__package__).joinpath(f"{name}.toml").read_text("utf-8")
