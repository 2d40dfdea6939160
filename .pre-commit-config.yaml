# The hooks run the tools of the active environment, so their versions stand in pyproject.toml alone and nothing is fetched.
# Only ruff format writes, to Python files, and it keeps their line ends.
exclude: ^tests/compatibility/
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --no-fix
        language: system
        types: [python]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: ruff format
        language: system
        types: [python]
        require_serial: true
      - id: types
        name: mypy
        entry: bash .ci/typecheck
        language: system
        files: ^(xlrisk|udfs|workbooks)/.*\.py$|^pyproject\.toml$
        pass_filenames: false
      - id: imports
        name: lint-imports
        entry: lint-imports
        language: system
        files: ^(xlrisk|udfs|workbooks)/.*\.py$|^pyproject\.toml$
        pass_filenames: false
