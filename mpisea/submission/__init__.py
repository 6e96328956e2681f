"""What slurm/submit.sh settles on the login node, before it queues anything. It starts no MPI.

Read `__main__.py` first, which checks the sweep and says what to queue. `chain.py` finds which of a
chain's files are out of date. `stand_ins.py` lets a sweep be checked before its ocean exists.
"""
