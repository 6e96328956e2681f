"""Spreads a sweep over MPI ranks. Only `world` talks to MPI."""
