# The settings of your cluster. Every script here reads this file, or the one that $MPISEA_SITE names.

ACCOUNT=""
PARTITION=""
# Loaded with `module load`, such as (gcc openmpi hdf5 python).
MODULES=()
# For `srun --mpi`: pmi2 for MPICH and Intel MPI, pmix for Open MPI.
MPI_PLUGIN="pmi2"
# The Python that has mpisea. A relative path starts where you submit.
PYTHON=".venv/bin/python"

RANKS=256
SWEEP_TIME="01:00:00"
# For each of the field, eddies and figures jobs.
SERIAL_TIME="00:30:00"
# A sweep saves its work and requeues itself this long before its time limit.
WARNING_SECONDS=120
MOST_REQUEUES=20
# More sbatch options for every job, such as (--qos=normal --mem-per-cpu=1G).
SBATCH_OPTIONS=()
