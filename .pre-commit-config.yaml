# The tools come from .venv, so their versions stand in pyproject.toml alone.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, clang-format and shellcheck
        entry: bash -c 'PATH=$PWD/.venv/bin:$PATH exec tools/lint.sh'
        language: system
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: bash -c 'PATH=$PWD/.venv/bin:$PATH exec mypy'
        language: system
        files: ^wfstadapt/
        pass_filenames: false
