#!/usr/bin/env bash
# Builds the kernels with gcc's AddressSanitizer and UBSan, and runs the tests that lean on them.
# It uses the active venv, or else the one that tools/test.sh made. Arguments replace the tests.
set -euo pipefail
cd "$(dirname "$0")/.."

# Each kernel's own tests, without the slow comparisons with other libraries.
[ $# -gt 0 ] || set -- -k 'not kenlm and not kaldilm' \
  tests/formats/{fst,kaldi/test_table.py,lattice/test_table.py,text/test_reading.py,test_fuzz_findings.py} \
  tests/lm/io/test_{arpa_reading,arpa_writing,binary,carpa}.py tests/lm/counts \
  tests/lm/{test_corpus,test_scoring,mix/test_mixture,mix/test_product,ngram/test_model}.py \
  tests/lattice/test_{determinization,paths,posteriors,rescoring}.py \
  tests/graph/test_{cheapest_path,g}.py \
  tests/adapt/test_{boost,class_clustering}.py \
  tests/adapt/test_slots.py::test_scores_sum_over_enumerated_parses

export PATH=${VIRTUAL_ENV:-$PWD/.venv}/bin:$PATH
pip install --quiet --group sanitize
tools/build-sanitized.sh build/sanitized -DCMAKE_CXX_COMPILER=g++ \
  -DWFSTADAPT_OPTIMIZE=-Og -DWFSTADAPT_SANITIZE=address,undefined

# With Python's own allocator, the sanitizer would not see where a small `bytes` ends.
export PYTHONMALLOC=malloc PYTHONPATH=$PWD/build/sanitized/site OPENBLAS_NUM_THREADS=1
export ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0:quarantine_size_mb=32
export UBSAN_OPTIONS=print_stacktrace=1
runtimes="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libubsan.so) libstdc++.so.6"
# A report ends the process, so pytest must not hold back what the kernels print.
LD_PRELOAD=$runtimes exec pytest -q -n auto --dist loadfile --capture=sys --max-worker-restart=0 "$@"
