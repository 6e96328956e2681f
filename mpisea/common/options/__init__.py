"""Options, from flags, variables, YAML files or Python.

Begin with `declaration.py`. `values.py` checks what was typed, and `command_line.py` makes flags.
"""
