#!/usr/bin/env bash
# Builds the pair HCLr.fst and Gr.fst that Vosk loads, in place of utils/mkgraph_lookahead.sh.
# Usage: mkgraph_lookahead.sh [options] <lang> <model-dir> [<model>] <graph-dir>
# Run it from the recipe's folder. --help lists the options.

# shellcheck source=/dev/null
[ -f ./path.sh ] && . ./path.sh
command -v wfstadapt >/dev/null || { echo "$0: add wfstadapt's folder to PATH in path.sh" >&2; exit 1; }
exec wfstadapt step mkgraph-lookahead "$@"
