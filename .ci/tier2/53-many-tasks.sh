#!/bin/bash
# With 10,000 frequencies, a task opens the same files as with 10. Times are printed, not judged.
. .ci/cluster/common.sh
install_packages strace

# milliseconds FORMAT RUNS COMMAND...: the mean of the times that bash's FORMAT adds up.
milliseconds() {
    local TIMEFORMAT=$1
    { time for _ in $(seq "$2"); do "${@:3}" >/dev/null 2>&1; done; } 2>&1 |
        awk -v runs="$2" '{ printf "%.1f", 1000 * ($1 + $2) / runs }'
}

for count in 10 10000; do
    # In one dimension a task takes next to no time, so that its start is what shows.
    cat >case.toml <<END
model = { layers = [{ top = 0.0, speed = 1500.0 }, { top = 200.0, speed = 2000.0 }], window = { z = [0.0, 400.0] } }
survey = { sources = [[40.0]] }
grid = { spacing = 8.0 }
method = { basis = "compressed", shifts = [1.0, 3.0, 6.0], rank = 4, estimate = false }
output = { frequencies = { count = $count, min = 1.0, max = 6.0 } }
END
    plan=$(milliseconds %R 1 "$PPRKS" plan case.toml --out $count)
    empty=$(milliseconds %R 1 "$PPRKS" status $count)
    expect 0 results "$PPRKS" run case.toml --out $count
    full=$(milliseconds %R 1 "$PPRKS" status $count)
    task=("$PPRKS" evaluate $count --task 0 --threads 1)
    expect 0 "up to date" "$PPRKS" status $count
    expect 0 "1 reused" "${task[@]}"
    echo "$count frequencies: plan $plan ms; status $empty ms before the run and $full ms after;" \
        "a task's start $(milliseconds "%U %S" 200 "${task[@]}") ms of CPU"
    rm "$count/evaluate/1Hz.h5"
    expect 0 "1 computed" strace -f -o calls -e trace=%file "${task[@]}"
    grep -c "\"$count[/\"]" calls >"$count.calls"
done
cmp 10.calls 10000.calls || fail "a task's file calls grow: $(cat 10.calls) and $(cat 10000.calls)"
echo "a task makes $(cat 10.calls) calls on paths in the run folder, at either size"
