"""Spreads a sweep over MPI ranks. Only `world.py` talks to MPI.

1. `driver.py` is the whole course of a job, and `rank_zero.py` the steps that rank 0 takes alone.
2. `schedule.py` cuts the work up. `work_loop.py` hands it out, computes it and stores it.
3. `resume.py` checks an existing file and finds what is left. `loading.py` shares the reading.
4. `world.py` and `launch.py` deal with MPI libraries, launchers and signals.
5. `report.py` describes a sweep, with the estimates of `wall_time.py` and `memory.py`.
"""
