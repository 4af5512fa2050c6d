#!/usr/bin/env bash
# Builds the decoding graph HCLG.fst with no Kaldi program, in place of utils/mkgraph.sh.
# Usage: mkgraph.sh [options] <lang> <model-dir> <graph-dir>
# Run it from the recipe's folder. --help lists the options.

# shellcheck source=/dev/null
[ -f ./path.sh ] && . ./path.sh
command -v wfstadapt >/dev/null || { echo "$0: add wfstadapt's folder to PATH in path.sh" >&2; exit 1; }
exec wfstadapt step mkgraph "$@"
