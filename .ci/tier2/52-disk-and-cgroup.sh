#!/bin/bash
# On a real file system that is too small, or that fills during the run, nothing is lost.
# The same private mounts serve to show the program a cgroup with little memory.
[ "${1:-}" = isolated ] || exec unshare --mount bash "$0" isolated
. .ci/cluster/common.sh
mkdir disk
mount -t tmpfs -o size=64k tmpfs disk
trap 'umount "$WORK/disk"; rm -rf "$WORK"' EXIT
resize() { mount -o remount,size="$1" disk; }

expect 0 results "$PPRKS" run "$CASE" --out local
expect 2 "tasks write about" "$PPRKS" run "$CASE" --out disk/out
[ ! -e disk/out ] || fail "a refused run wrote something"

# The prediction counts the tasks' files only, so from some size on the run starts and then fills the disk.
refused=0 filled=0
for kib in $(seq 64 16 "$(du -sk local | cut -f1)"); do
    rm -rf disk/out
    resize "${kib}k"
    status=0
    "$PPRKS" run "$CASE" --out disk/out >output 2>&1 || status=$?
    case $status in
        0) continue ;;
        1) grep -q "No space left on device.*free some space" output && filled=$((filled + 1)) ;;
        2) grep -q "is free for" output && refused=$((refused + 1)) ;;
        *) false ;;
    esac || fail "at $kib KiB: status $status: $(cat output)"
    [ -z "$(find disk -name '*.pprks-partial')" ] || fail "at $kib KiB a temporary file was left"
    resize 16m
    expect 0 results "$PPRKS" run "$CASE" --out disk/out
    same_results local disk/out "after a disk of $kib KiB" >/dev/null
done
[ $filled -gt 0 ] || fail "no run filled the disk"
echo "$refused disks were refused and $filled filled during the run; each next run gave the clean result"

cat /dev/zero >disk/ballast 2>/dev/null || true
expect 0 removed "$PPRKS" prune disk/out --intermediates
expect 0 "up to date" "$PPRKS" status disk/out
echo "prune works on a full disk"

mount -t tmpfs tmpfs /sys/fs/cgroup
mkdir /sys/fs/cgroup/memory
echo $((2 << 20)) | tee /sys/fs/cgroup/memory.max >/sys/fs/cgroup/memory/memory.limit_in_bytes
expect 2 "2 MiB is at hand (the cgroup's limit)" "$PPRKS" run "$CASE" --out confined
echo "a case too large for its cgroup is refused"
