#!/usr/bin/env bash
# Usage: test-sanitized.sh address|thread [PYTEST_ARGUMENT...]
# Builds the kernels with gcc's AddressSanitizer and UBSan, or with its ThreadSanitizer, and runs the
# tests that lean on them, or those named. It uses the active venv, or else that of tools/test.sh.
set -euo pipefail
cd "$(dirname "$0")/.."
kind=${1:-}
shift || true

case $kind in
address)
  sanitizers=address,undefined
  runtimes="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libubsan.so)"
  # Each kernel's own tests, without the slow comparisons with other libraries.
  [ $# -gt 0 ] || set -- -k 'not kenlm and not kaldilm' \
    tests/formats/{fst,kaldi/test_table.py,lattice/test_table.py,text/test_reading.py,test_fuzz_findings.py} \
    tests/lm/io/test_{arpa_reading,arpa_writing,binary,carpa}.py tests/lm/counts \
    tests/lm/{test_corpus,test_scoring,mix/test_mixture,mix/test_product,ngram/test_model}.py \
    tests/lattice tests/search tests/lm/ngram/test_quantization.py \
    tests/graph/test_{cheapest_path,g,lg}.py tests/graph/jsgf/test_jsgf_model.py \
    tests/adapt/test_{boost,cache,class_clustering,topic_rescaling}.py \
    tests/adapt/test_slots.py::test_scores_sum_over_enumerated_parses
  ;;
thread)
  sanitizers=thread
  runtimes=$(g++ -print-file-name=libtsan.so)
  [ $# -gt 0 ] || set -- tests/test_threads.py
  ;;
*)
  echo "Usage: $0 address|thread [PYTEST_ARGUMENT...]" >&2
  exit 2
  ;;
esac

export PATH=${VIRTUAL_ENV:-$PWD/.venv}/bin:$PATH
pip install --quiet --group sanitize
tools/build-sanitized.sh "build/$kind" -DCMAKE_CXX_COMPILER=g++ \
  -DWFSTADAPT_OPTIMIZE=-Og -DWFSTADAPT_SANITIZE=$sanitizers

# With Python's own allocator, the sanitizer would not see where a small `bytes` ends.
export PYTHONMALLOC=malloc PYTHONPATH=$PWD/build/$kind/site OPENBLAS_NUM_THREADS=1
export ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0:quarantine_size_mb=32
export UBSAN_OPTIONS=print_stacktrace=1
# Python and numpy are not instrumented, so only what the kernels do is judged.
export TSAN_OPTIONS=halt_on_error=1:ignore_noninstrumented_modules=1
# The runtimes need fixed ranges of addresses, which a kernel that randomises widely may take.
fixed=(setarch "$(uname -m)" --addr-no-randomize)
"${fixed[@]}" true 2>/dev/null || fixed=()
# A report ends the process, so pytest must not hold back what the kernels print.
exec "${fixed[@]}" env LD_PRELOAD="$runtimes libstdc++.so.6" \
  pytest -q -n auto --dist loadfile --capture=sys --max-worker-restart=0 "$@"
