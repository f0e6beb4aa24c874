#!/usr/bin/env bash
# Bash completes a command and an option with the generated script.
set -eo pipefail
eval "$("$PPRKS" completions bash)"

completes() {
    local expected=$1
    shift
    COMP_WORDS=(pprks "$@") COMP_CWORD=$#
    _pprks pprks "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
    echo "pprks $* -> ${COMPREPLY[*]}"
    [[ ${COMPREPLY[*]} == "$expected" ]]
}
completes synthesize syn
completes --threads run --thr
