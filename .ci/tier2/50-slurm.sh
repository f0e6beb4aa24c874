#!/bin/bash
# `pprks submit` on a real Slurm gives the numbers of a local run.
[ "${1:-}" = isolated ] || {
    (. .ci/cluster/common.sh && install_packages slurmctld slurmd slurm-client munge iproute2) || exit
    exec unshare --net bash "$0" isolated
}
. .ci/cluster/common.sh
. "$ROOT/.ci/cluster/slurm.sh"

plan() { expect 0 evaluate "$PPRKS" plan "$CASE" --out "$@"; }
submit() { expect 0 synthesize "$PPRKS" submit "$1" --job-seconds 0 "${@:2}"; }
job_of() { awk -v stage="$1" '$1 == stage { print $2 + 0 }' output; }

TOLERANCE=(--set method.tolerance=1e-3)
ODD="it's a \"run\" of \$HOME \`id\`"
PATTERN='100%j a\b'
expect 0 results "$PPRKS" run "$CASE" --out local
expect 0 results "$PPRKS" run "$CASE" --out local-tolerance "${TOLERANCE[@]}"
start_slurm 1001

plan plain
submit plain -- --partition=main --comment="a 'b' \$c"
[ "$(squeue --noheader --states=all --format=%k | sort -u)" = "a 'b' \$c" ] || fail "the site's options were lost"
plan "$ODD"
submit "$ODD"
plan tolerance "${TOLERANCE[@]}"
expect 0 synthesize "$PPRKS" submit tolerance --threads 2 -- --mem-per-cpu=400M
wait_until queue_is_empty
same_results local plain "one task a job"
same_results local "$ODD" "a folder named $ODD"
same_results local-tolerance tolerance "a tolerance, in batches"
grep -q "1 computed" "$ODD"/slurm/synthesize-*.log || fail "no log in the oddly named folder"
grep -q '"threads": 1,' plain/summary.json || fail "a job with one CPU used more threads"
expect 0 "nothing to submit" "$PPRKS" submit plain

# Held, so that the task is cancelled before it can run.
plan "$PATTERN"
submit "$PATTERN" -- --hold
scancel "$(job_of evaluate)_3"
expect 2 "still in the queue" "$PPRKS" submit "$PATTERN"
scontrol release "$(squeue --noheader --format=%F | sort -u | paste -s -d,)"
wait_until queue_is_empty
expect 0 "2 task(s) left" "$PPRKS" status "$PATTERN"
submit "$PATTERN"
[ "$(grep -c ': 1 job(s)' output)/$(grep -c 'job(s)' output)" = 2/2 ] || fail "more than the missing tasks were sent"
wait_until queue_is_empty
same_results local "$PATTERN" "after one array task was cancelled, in a folder named $PATTERN"
grep -q "1 computed" "$PATTERN"/slurm/synthesize-*.log || fail "no log in $PATTERN"

stop_slurm
start_slurm 4
# The arrays of eikonal are accepted, and those of solve are too long.
plan small
expect 1 "are cancelled" "$PPRKS" submit small --job-seconds 0 --max-array-size 100 -- --hold
grep -q "Invalid job array" output || fail "Slurm's reason was not shown"
queue_is_empty || fail "a rejected submission left jobs"
echo "a rejected submission left no job"
expect 1 "Nothing is queued" "$PPRKS" submit small -- --partition=none
submit small
wait_until queue_is_empty
same_results local small "MaxArraySize 4, for $(grep -c ^evaluate output) arrays of evaluate"
