"""What people type and save: options, YAML, tables, and the messages about them.

Internal. It serves both `mpisea` and `postproc`, so that neither imports the other.
"""
