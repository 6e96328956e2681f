#!/bin/bash -l
# One job: `job.sbatch MODULE [ARGUMENTS...]` runs `python -m MODULE`. Submit it with submit.sh.
# A sweep runs on all the job's tasks, resumes its file, and requeues itself when time runs out.
#SBATCH --requeue
#SBATCH --open-mode=append

source "${MPISEA_SITE:-slurm/site.sh}" || exit
if ((${#MODULES[@]})); then
    module load "${MODULES[@]}" || exit
fi
if [[ $1 != mpisea.sweep ]]; then
    exec "$PYTHON" -m "$@"
fi

# TERM means scancel or pre-emption, and then Slurm decides whether the job comes back.
# The trap also keeps this script alive while the ranks save their work.
ended_by_slurm=0
trap 'ended_by_slurm=1' TERM

# --wait ends the other ranks if one of them dies.
srun --mpi="$MPI_PLUGIN" --wait=20 "$PYTHON" -m "$@" --resume
status=$?

if ((status == 75 && !ended_by_slurm)); then
    if ((${SLURM_RESTART_COUNT:-0} < MOST_REQUEUES)); then
        scontrol requeue "$SLURM_JOB_ID"
    else
        echo "Requeued $MOST_REQUEUES times. Submit again to go on, with a longer SWEEP_TIME." >&2
    fi
fi
exit "$status"
