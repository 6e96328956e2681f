#!/bin/bash
# Runs a command beside a real one-node Slurm, then stops it: local_cluster.sh COMMAND...
# The daemons listen on the loopback of a network namespace of their own.
# It needs root, and Debian's slurm-wlm, munge and iproute2.
set -euo pipefail

if [[ -z ${MPISEA_LOCAL_SLURM:-} ]]; then
    MPISEA_LOCAL_SLURM=1 exec unshare --net --mount "$BASH" "$0" "$@"
fi
# MPICH names its shared memory by the job's id, and would meet what an earlier cluster's job left.
mount -t tmpfs tmpfs /dev/shm
ip link set lo up
# With only 127.0.0.1, the resolver takes the machine to have no IPv4.
ip addr add 127.0.0.2/8 dev lo

dir=$(mktemp -d)
daemons=()
stop() {
    scancel --user="$(id -un)" 2>/dev/null || true
    for _ in {1..60}; do
        [[ -n $(squeue --noheader 2>/dev/null) ]] || break
        sleep 0.5
    done
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$dir"
}

chmod 755 "$dir"
mkdir "$dir/state" "$dir/spool"
(umask 077 && head -c 1024 /dev/urandom >"$dir/munge.key")
export SLURM_CONF=$dir/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$dir/munge.sock
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0,bf_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
KillOnBadExit=1
NodeName=localhost NodeAddr=127.0.0.1 CPUs=32 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
trap stop EXIT

munged --foreground --force --key-file="$dir/munge.key" --socket="$dir/munge.sock" \
    --pid-file="$dir/munge.pid" --seed-file="$dir/munge.seed" >"$dir/munge.log" 2>&1 &
daemons+=($!)
for _ in {1..50}; do
    [[ ! -S $dir/munge.sock ]] || break
    sleep 0.1
done
slurmctld -D >"$dir/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$dir/slurmd.log" 2>&1 &
daemons+=($!)

for _ in {1..60}; do
    if [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; then
        "$@"
        exit
    fi
    sleep 0.5
done
tail "$dir"/*.log >&2
echo "Slurm did not start." >&2
exit 1
