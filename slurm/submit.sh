#!/bin/bash
# Submits jobs with the settings of site.sh, and prints their ids.
#
#   submit.sh sweep [SWEEP OPTIONS...]          one sweep
#   submit.sh chain FOLDER [SWEEP OPTIONS...]   field -> eddies -> sweep -> figures, in FOLDER
#
# A chain skips the field and the eddies if FOLDER has them, and spins up with the options of
# FOLDER/qg.yaml if that exists. When one of its jobs fails, Slurm cancels the later ones.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
MPISEA_SITE=$(realpath "${MPISEA_SITE:-$here/site.sh}")
export MPISEA_SITE
source "$MPISEA_SITE"
previous=""

# largest FORMAT: the largest value of one of sinfo's fields among the partition's nodes.
largest() {
    sinfo --noheader --exact "--format=$1" ${PARTITION:+"--partition=$PARTITION"} | sort -n | tail -n 1
}

# memory_option SWEEP OPTIONS...: asks for a node's field and ranks, unless the site names an amount.
memory_option() {
    [[ " ${SBATCH_OPTIONS[*]:-}" != *" --mem"* ]] || return 0
    [[ -z ${SBATCH_MEM_PER_NODE:-}${SBATCH_MEM_PER_CPU:-} ]] || return 0
    # A site that does not count memory gives its nodes 1 MB, and would refuse any amount.
    [[ $(largest %m) != 1 ]] || return 0
    local needs once each ranks=${RANKS_PER_NODE:-$(largest %c)}
    # If the options are wrong, the job will say why.
    needs=$("$BASH" -lc 'source "$0"; ((!${#MODULES[@]})) || module load "${MODULES[@]}"
        "$PYTHON" -m mpisea.ranks.memory "$@"' "$MPISEA_SITE" "$@" 2>/dev/null | tail -n 1) || true
    [[ $needs =~ ^[0-9]+\ [0-9]+$ ]] || needs="${NEW_FIELD_MB:-3000} 250"
    read -r once each <<<"$needs"
    echo "--mem=$((once + each * (ranks > 0 && ranks < RANKS ? ranks : RANKS)))M"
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
        memory=$(memory_option "${@:2}")
        [[ -z $memory ]] || options+=("$memory")
    else
        options+=(--ntasks=1 "--time=$SERIAL_TIME")
    fi
    options+=(${SBATCH_OPTIONS[@]+"${SBATCH_OPTIONS[@]}"})
    previous=$(sbatch "${options[@]}" "$here/job.sbatch" "$MPISEA_SITE" "$@")
    previous=${previous%%;*}
    echo "$name $previous"
}

if [[ ${1:-} == sweep ]]; then
    submit sweep mpisea.sweep "${@:2}"
elif [[ ${1:-} == chain && -n ${2:-} && $2 != -* ]]; then
    mkdir -p "$2"
    folder=$(realpath "$2")
    if [[ ! -e $folder/qg.nc ]]; then
        field=(mpisea.qg -o "$folder/qg.nc")
        [[ ! -e $folder/qg.yaml ]] || field+=(-c "$folder/qg.yaml")
        submit field "${field[@]}"
    fi
    [[ -e $folder/eddies.nc ]] || submit eddies mpisea.eddies "$folder/qg.nc" -o "$folder/eddies.nc" --overwrite
    submit sweep mpisea.sweep "${@:3}" --flow "$folder/eddies.nc" -o "$folder/sweep.h5"
    submit figures postproc pdf "$folder/sweep.h5" -o "$folder/pdf.pdf" --table "$folder/pdf.csv" --overwrite
else
    echo "usage: submit.sh sweep [SWEEP OPTIONS...] | submit.sh chain FOLDER [SWEEP OPTIONS...]" >&2
    exit 2
fi
