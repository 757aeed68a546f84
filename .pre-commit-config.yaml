# After `pip install -e ".[dev]"`, `pre-commit install` runs these before each commit. They use the tools of
# that environment, so they agree with .ci/run.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types: [python]
      - id: lint-imports
        name: import layers
        entry: lint-imports
        language: system
        types: [python]
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        types: [python]
        pass_filenames: false
      - id: released-files
        name: files that a release stored are never changed
        entry: A release's stored files must stay as they are. Skip this hook only to add a new release's folder.
        language: fail
        files: ^tests/releases/v[^/]*/
