#!/usr/bin/env bash
# Installs the package and its test peers in .venv, then runs the tests. Arguments go to pytest.
# With --lowest first, it takes the lowest versions that pyproject.toml allows, in build/lowest.
set -euo pipefail
cd "$(dirname "$0")/.."

venv=$PWD/.venv
if [ "${1:-}" = --lowest ]; then
  shift
  venv=$PWD/build/lowest
  mkdir -p build
  python3 tools/lowest_versions.py >build/lowest.txt
  set_floors=(--constraint build/lowest.txt --build-constraint build/lowest.txt)
fi

[ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet 'pip>=25.3'
# CI requires every peer, even the largest.
"$venv/bin/pip" install --quiet . --group test ${WFSTADAPT_REQUIRE_PEERS:+--group test-torch} \
  ${set_floors[@]+"${set_floors[@]}"}
# The tests see the installed package, not the checkout, just as users do.
unset PYTHONPATH
PATH=$venv/bin:$PATH OPENBLAS_NUM_THREADS=1 exec pytest -q -n auto --dist loadfile "$@"
