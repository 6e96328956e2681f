"""Options, from flags, environment variables, YAML files or Python keywords.

Begin with `declaration.py`, which declares options and merges their sources. `values.py` checks
what was typed. `command_line.py` makes the flags and `--help`, and `signature.py` shows the same
options to Python's `help`. `sample_options.py` has those that sweeps and `postproc` share.
"""
