# Sourced by the cluster checks: a scratch folder, the tests' small case, and assertions.
set -euo pipefail

ROOT=$PWD
CASE=$ROOT/crates/pprks/tests/cluster/case.toml
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT
cd "$WORK"

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

install_packages() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# expect STATUS WORDS COMMAND...: the command ends with that status and prints those words.
expect() {
    local status=0
    "${@:3}" >"$WORK/output" 2>&1 || status=$?
    [ "$status" = "$1" ] && grep -qF -- "$2" "$WORK/output" && return
    cat "$WORK/output" >&2
    fail "${*:3}: status $status; expected $1 and '$2'"
}

# same_results DIR DIR WHAT
same_results() {
    cmp -- "$1/transfer.h5" "$2/transfer.h5" && cmp -- "$1/traces.h5" "$2/traces.h5" || fail "$3"
    echo "identical to a local run: $3"
}

# same_file FILE FILE WHAT
same_file() {
    cmp -- "$1" "$2" || fail "$3"
    echo "identical to a local run: $3"
}

# wait_until COMMAND...
wait_until() {
    local end=$((SECONDS + ${PATIENCE:-90}))
    until "$@"; do
        [ $SECONDS -lt $end ] || fail "still not true: $*"
        sleep 0.2
    done
}
