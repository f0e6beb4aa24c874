#!/bin/bash
# On a real Slurm that enforces memory: real jobs equal their local runs, and one that is killed succeeds the next time.
[ "${1:-}" = isolated ] || {
    (. .ci/cluster/common.sh && install_packages slurmctld slurmd slurm-client munge iproute2) || exit
    exec unshare --net bash "$0" isolated
}
. .ci/cluster/common.sh
. "$ROOT/.ci/cluster/slurm.sh"
PATIENCE=900

# both NAME CASE OPTIONS...: runs a case in NAME-local, and submits it in NAME.
both() {
    expect 0 evaluate "$PPRKS" plan "$2" --out "$1" "${@:3}"
    expect 0 synthesize "$PPRKS" submit "$1" --job-seconds "${JOB_SECONDS:-0}"
    cp output "$1.jobs"
    expect 0 results "$PPRKS" run "$2" --out "$1-local" "${@:3}"
    wait_until queue_is_empty
}
start_slurm 1001

JOB_SECONDS=5 both streamer "$PPRKS_SHARED/reference/marmousi-streamer.toml"
same_results streamer-local streamer "the streamer survey"

cat >volume.toml <<END
model = { builtin = "layered", window = { x = [0, 600], y = [0, 500], z = [0, 400] } }
survey.sources = { from = [100, 200, 30], to = [500, 300, 30], count = 6 }
survey.receivers = { from = [50, 400, 40], to = [550, 100, 40], count = 9 }
method = { kind = "multigrid", tolerance = 0.02, shots_per_task = 2 }
output.frequencies = [6.0]
END
both volume volume.toml
grep -q "^shots.*: 3 job" volume.jobs || fail "the shots were not scattered"
same_file volume-local/transfer.h5 volume/transfer.h5 "a 3D frequency in groups of shots"

cat >section.toml <<END
model = { builtin = "layered", window = { x = [0, 1500], z = [0, 700] }, spacing = 10.0 }
survey.sources = { from = [100, 30], to = [1400, 30], count = 6 }
survey.receivers = { from = [55, 40], to = [1455, 40], count = 20 }
output.frequencies = [3.0, 5.0]
END
expect 0 results "$PPRKS" run section.toml --out observed --set model.seed=2
GRADIENT=(--observed "$WORK/observed" --source by-shot --shots 2)
for folder in gradient gradient-local; do expect 0 evaluate "$PPRKS" plan section.toml --out $folder; done
expect 0 gradient-sum "$PPRKS" submit gradient --job-seconds 0 "${GRADIENT[@]}"
expect 0 misfit "$PPRKS" gradient gradient-local "${GRADIENT[@]}"
wait_until queue_is_empty
same_file gradient-local/gradient.h5 gradient/gradient.h5 "a gradient"

# A binary that takes memory of its own stands for a prediction that is too low. Slurm kills the job, and not pprks.
cat >greedy.c <<END
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
void *ballast;
__attribute__((constructor)) static void take(void) {
    if (getenv("SLURM_JOB_ID") && getenv("PPRKS_JOB")) ballast = memset(malloc(350 << 20), 1, 350 << 20);
}
END
cc -shared -fPIC -o greedy.so greedy.c
SWEEP=(--set 'output.frequencies={count=400, min=2, max=6}' --set grid.spacing=10 --set method.kind=direct)
expect 0 evaluate "$PPRKS" plan section.toml --out killed "${SWEEP[@]}"
submit_greedy() { LD_PRELOAD=$WORK/greedy.so expect 0 synthesize "$PPRKS" submit killed && wait_until queue_is_empty; }
submit_greedy
grep -qi "exceeded.*memory limit" killed/slurm/evaluate-*.log || fail "no job was killed for its memory"
expect 0 "task(s) left" "$PPRKS" status killed
submit_greedy
expect 0 "up to date" "$PPRKS" status killed
expect 0 results "$PPRKS" run section.toml --out killed-local "${SWEEP[@]}"
same_file killed-local/transfer.h5 killed/transfer.h5 "after a job was killed for its memory"
