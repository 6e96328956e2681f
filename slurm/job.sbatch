#!/bin/bash -l
# One job: `job.sbatch SITE MODULE [ARGUMENTS...]` runs `python -m MODULE` with the settings of the
# file SITE. Submit it with submit.sh.
# `--then MODULE [ARGUMENTS...]` adds a command, which runs even if the one before it failed.
# A sweep takes no `--then`. It runs on all the job's tasks, resumes its file, and requeues itself
# when time runs out.
#SBATCH --requeue
#SBATCH --open-mode=append

# The site comes as an argument, because a job submitted with --export=NONE has no variables.
if [[ -f ${1:-} ]]; then
    MPISEA_SITE=$1
    shift
fi
source "${MPISEA_SITE:-slurm/site.sh}" || exit
if ((${#MODULES[@]})); then
    module load "${MODULES[@]}" || exit
fi
if [[ $1 != mpisea.sweep ]]; then
    status=0
    while (($#)); do
        words=()
        while (($#)) && [[ $1 != --then ]]; do
            words+=("$1")
            shift
        done
        shift
        "$PYTHON" -m "${words[@]}" || status=$?
    done
    exit "$status"
fi

# TERM means scancel or pre-emption, and then Slurm decides whether the job comes back.
# The trap also keeps this script alive while the ranks save their work.
ended_by_slurm=0
trap 'ended_by_slurm=1' TERM

# Intel MPI talks to srun only through Slurm's own library.
if [[ -n ${I_MPI_ROOT:-} && $MPI_PLUGIN == pmi2 ]]; then
    prefix=$(dirname "$(realpath "$(command -v srun)")")/..
    for library in "$prefix"/lib{64,,/*-linux-gnu}/{,slurm/}libpmi2.so{,.0}; do
        [[ -n ${I_MPI_PMI_LIBRARY:-} || ! -e $library ]] || I_MPI_PMI_LIBRARY=$library
    done
fi
[[ -z ${I_MPI_PMI_LIBRARY:-} ]] || export I_MPI_PMI_LIBRARY

# --export gives the ranks this script's modules. --wait ends the other ranks if one of them dies.
# A site's KillOnBadExit would kill them at the first exit code 75, and so lose the requeue.
srun ${MPI_PLUGIN:+"--mpi=$MPI_PLUGIN"} --export=ALL --wait=20 --kill-on-bad-exit=0 \
    "$PYTHON" -m "$@" --resume
status=$?

if ((status == 75 && !ended_by_slurm)); then
    if ((${SLURM_RESTART_COUNT:-0} < MOST_REQUEUES)); then
        scontrol requeue "$SLURM_JOB_ID"
    else
        echo "Requeued $MOST_REQUEUES times. Submit again to go on, with a longer SWEEP_TIME." >&2
    fi
fi
exit "$status"
