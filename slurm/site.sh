# The settings of your cluster. Every script here reads this file, or the one that $MPISEA_SITE names.

ACCOUNT=""
PARTITION=""
# Loaded with `module load`, such as (gcc openmpi hdf5 python).
MODULES=()
# For `srun --mpi`: pmi2 for MPICH and Intel MPI, pmix for Open MPI, cray_shasta for Cray MPICH.
# Empty leaves the choice to the site.
MPI_PLUGIN="pmi2"
# Intel MPI also needs Slurm's libpmi2.so. Name it here if it is not installed beside srun.
# I_MPI_PMI_LIBRARY=/usr/lib64/libpmi2.so
# The Python that has mpisea. A relative path starts where you submit.
PYTHON=".venv/bin/python"
# submit.sh checks the options with that Python. If it runs only on the compute nodes, give a
# command that gets there, such as (srun --ntasks=1 --time=5).
CHECK_WITH=()

RANKS=256
# Empty leaves it to Slurm.
RANKS_PER_NODE=""
# The least megabytes on each node beside the ranks' own, if a chain has yet to make its field.
NEW_FIELD_MB=3000
SWEEP_TIME="01:00:00"
# For each of the field, eddies and figures jobs.
SERIAL_TIME="00:30:00"
# A sweep saves its work and requeues itself this long before its time limit.
WARNING_SECONDS=120
MOST_REQUEUES=20
# More sbatch options for every job, such as (--qos=normal). A --mem... here replaces the estimate.
SBATCH_OPTIONS=()
