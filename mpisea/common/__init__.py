"""What `postproc` needs too: options, errors, tables and statistics. No MPI, no numba."""
