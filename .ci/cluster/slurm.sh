# Sourced inside a network namespace: a private Slurm with one node, on loopback.

export SLURM_CONF=$WORK/slurm.conf
DAEMONS=()

stop_slurm() {
    [ ${#DAEMONS[@]} -gt 0 ] || return 0
    timeout 5 scancel --user=root || true
    kill "${DAEMONS[@]}" || true
    wait "${DAEMONS[@]}" || true
    DAEMONS=()
}
trap 'stop_slurm; rm -rf "$WORK"' EXIT

node_is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }
queue_is_empty() { local jobs; jobs=$(squeue --noheader) && [ -z "$jobs" ]; }

ip link set lo up
# Name resolution ignores a family whose only address is 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

# start_slurm MAX_ARRAY_SIZE
start_slurm() {
    local home host
    home=$(mktemp -d -p "$WORK")
    host=$(hostname -s)
    cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
# A job that exceeds its memory is killed. The node looks once a second.
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=1
JobAcctGatherParams=OverMemoryKill
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
MaxArraySize=$1
# The node claims more CPUs than the machine may have, so that a stage needs few scheduling rounds.
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=16 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
END
    head -c 128 /dev/urandom >"$home/munge.key"
    chmod 600 "$home/munge.key"
    munged --foreground --force --key-file="$home/munge.key" --socket="$home/munge.socket" \
        --pid-file="$home/munged.pid" --seed-file="$home/munged.seed" >"$home/munged.log" 2>&1 &
    DAEMONS=($!)
    wait_until test -S "$home/munge.socket"
    slurmctld -D -c >"$home/slurmctld.log" 2>&1 &
    DAEMONS+=($!)
    slurmd -D >"$home/slurmd.log" 2>&1 &
    DAEMONS+=($!)
    wait_until node_is_idle
}
