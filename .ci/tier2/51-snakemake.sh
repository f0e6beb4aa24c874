#!/bin/bash
# The Snakemake workflow, with its local executor, gives the numbers of a local run.
. .ci/cluster/common.sh
"$VENV/bin/pip" install --quiet "snakemake>=9,<10"

OUT="it's a {run} of \$HOME"
workflow() {
    expect "$1" "$2" "$VENV/bin/snakemake" --snakefile "$ROOT/pipelines/Snakefile" --cores 2 \
        --config pprks="$PPRKS" out="$OUT" "${@:3}"
}

expect 0 results "$PPRKS" run "$CASE" --out local
workflow 0 "results:" case="$CASE" job_seconds=0 max_jobs=3
same_results local "$OUT" "Snakemake"

before=$(find "$OUT" .snakemake/pprks -type f -exec cksum {} + | sort)
workflow 0 "dry-run" case="$CASE" set=method.rank=3 --dry-run
[ "$before" = "$(find "$OUT" .snakemake/pprks -type f -exec cksum {} + | sort)" ] || fail "a dry run changed something"
echo "a dry run changed nothing"

truncate --size=1000 "$OUT/evaluate/3Hz.h5" "$OUT/traces.h5"
workflow 0 "results:"
[ "$(grep -c '1 computed, 0 reused' output)/$(grep -c '[1-9][0-9]* computed, ' output)" = 2/2 ] || fail "Snakemake redid too much"
same_results local "$OUT" "Snakemake, after two files were cut short"

expect 0 results "$PPRKS" run "$CASE" --out local --set method.tolerance=1e-3
workflow 0 "results:" case="$CASE" set=method.tolerance=1e-3 threads=2
same_results local "$OUT" "Snakemake, with a tolerance"
workflow 0 "1 of 1 steps"
workflow 1 "did you mean" case="$CASE" set=method.rnak=3
