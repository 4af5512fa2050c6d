#!/usr/bin/env bash
# The quick checks of Python, C++ and shell. They need the dependency group `lint` on PATH.
set -euo pipefail
cd "$(dirname "$0")/.."

ruff check .
ruff format --check .
git ls-files -z csrc | xargs -0 clang-format --dry-run --Werror
git ls-files -z '*.sh' .ci/run | xargs -0 shellcheck -x
