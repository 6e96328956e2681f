"""What slurm/submit.sh settles on the login node, before it queues anything. It starts no MPI.

`__main__.py` gives the verdict. `chain.py` finds which of a chain's files are out of date, and
`stand_ins.py` lets a sweep be checked before its field and its eddies exist.
"""
