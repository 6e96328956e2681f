#!/bin/bash
# Checks a sweep, submits its jobs with the settings of site.sh, and prints their ids.
set -euo pipefail

usage() {
    cat <<'END'
usage: submit.sh sweep [SWEEP OPTIONS...]          one sweep
       submit.sh chain FOLDER [SWEEP OPTIONS...]   field -> eddies -> sweep -> figures, in FOLDER

Nothing is queued unless the options pass a check, nor with --dry-run or --help among them.
A chain takes more options from qg.yaml, pdf.yaml and summary.yaml in FOLDER, if they exist. It keeps
a field and eddies that are up to date. When one of its jobs fails, Slurm cancels the later ones.
END
}

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
MPISEA_SITE=$(realpath "${MPISEA_SITE:-$here/site.sh}")
export MPISEA_SITE
source "$MPISEA_SITE"
previous=""

# largest FORMAT: the largest value of one of sinfo's fields among the partition's nodes.
largest() {
    sinfo --noheader --exact "--format=$1" ${PARTITION:+"--partition=$PARTITION"} | sort -n | tail -n 1
}

# check FOLDER SWEEP OPTIONS...: exits unless there are jobs to queue. FOLDER is a chain's, or empty.
# It sets node_mb, rank_mb and first_jobs, from the verdict that mpisea/submission describes.
check() {
    local printed verdict status=0
    # As in a job, a login shell loads the modules. Only the job may start MPI.
    printed=$(${CHECK_WITH[@]+"${CHECK_WITH[@]}"} "$BASH" -lc '
        source "$0"
        ((!${#MODULES[@]})) || module load "${MODULES[@]}" || exit
        MPI4PY_RC_INITIALIZE=0 OPENBLAS_NUM_THREADS=1 "$PYTHON" -m mpisea.submission "$@"
        ' "$MPISEA_SITE" "$RANKS" "$@") || status=$?
    if ((status == 2)); then
        exit 2
    elif ((status)); then
        echo "submit.sh: Nothing was queued, as the check failed. See PYTHON and MODULES in" \
            "$MPISEA_SITE. If that Python runs only on the compute nodes, set CHECK_WITH there." >&2
        exit "$status"
    fi
    if ! verdict=$(grep '^queue [0-9]' <<<"$printed"); then
        echo "$printed"
        exit 0
    fi
    read -r _ node_mb rank_mb first_jobs <<<"$verdict"
}

# memory_option: asks for a node's field and ranks, unless the site names an amount.
memory_option() {
    [[ " ${SBATCH_OPTIONS[*]:-}" != *" --mem"* ]] || return 0
    [[ -z ${SBATCH_MEM_PER_NODE:-}${SBATCH_MEM_PER_CPU:-} ]] || return 0
    # A site that does not count memory gives its nodes 1 MB, and would refuse any amount.
    [[ $(largest %m) != 1 ]] || return 0
    local ranks=${RANKS_PER_NODE:-$(largest %c)}
    echo "--mem=$((node_mb + rank_mb * (ranks > 0 && ranks < RANKS ? ranks : RANKS)))M"
}

# submit NAME MODULE [ARGUMENTS...]: a job that waits for the one before it.
submit() {
    local name=$1 memory options=(--parsable "--job-name=mpisea-$1")
    shift
    [[ -z $ACCOUNT ]] || options+=("--account=$ACCOUNT")
    [[ -z $PARTITION ]] || options+=("--partition=$PARTITION")
    [[ -z $previous ]] || options+=("--dependency=afterok:$previous" --kill-on-invalid-dep=yes)
    if [[ $name == sweep ]]; then
        options+=("--ntasks=$RANKS" "--time=$SWEEP_TIME" "--signal=USR1@$WARNING_SECONDS")
        [[ -z ${RANKS_PER_NODE:-} ]] || options+=("--ntasks-per-node=$RANKS_PER_NODE")
        memory=$(memory_option)
        [[ -z $memory ]] || options+=("$memory")
    else
        options+=(--ntasks=1 "--time=$SERIAL_TIME")
    fi
    options+=(${SBATCH_OPTIONS[@]+"${SBATCH_OPTIONS[@]}"})
    previous=$(sbatch "${options[@]}" "$here/job.sbatch" "$MPISEA_SITE" "$@")
    previous=${previous%%;*}
    echo "$name $previous"
}

# chain FOLDER SWEEP OPTIONS...
chain() {
    local folder
    folder=$(realpath -m "$1")
    local sweep=("${@:2}" --flow "$folder/eddies.nc" -o "$folder/sweep.h5")
    local field=(mpisea.qg -o "$folder/qg.nc")
    local both=("$folder/sweep.h5" --overwrite -c "$here/figures.yaml")
    local pdf=(postproc pdf "${both[@]}" -o "$folder/pdf.pdf" --table "$folder/pdf.csv")
    local summary=(postproc summary "${both[@]}" --figure "$folder/summary.pdf" --table "$folder/summary.csv")
    [[ ! -e $folder/qg.yaml ]] || field+=(-c "$folder/qg.yaml")
    [[ ! -e $folder/pdf.yaml ]] || pdf+=(-c "$folder/pdf.yaml")
    [[ ! -e $folder/summary.yaml ]] || summary+=(-c "$folder/summary.yaml")

    check "$folder" "${sweep[@]}"
    mkdir -p "$folder"
    if [[ $first_jobs == *field* ]]; then
        ((node_mb > ${NEW_FIELD_MB:-0})) || node_mb=$NEW_FIELD_MB
        submit field "${field[@]}"
    fi
    if [[ $first_jobs == *eddies* ]]; then
        submit eddies mpisea.eddies "$folder/qg.nc" -o "$folder/eddies.nc" --overwrite
    fi
    submit sweep mpisea.sweep "${sweep[@]}"
    submit figures "${pdf[@]}" --then "${summary[@]}"
}

if [[ ${1:-} == sweep ]]; then
    check "" "${@:2}"
    submit sweep mpisea.sweep "${@:2}"
elif [[ ${1:-} == chain && -n ${2:-} && $2 != -* ]]; then
    chain "${@:2}"
elif [[ " $* " == *" --help "* || " $* " == *" -h "* ]]; then
    usage
else
    usage >&2
    exit 2
fi
