"""Ensembles: cases, their spread over ranks, and the file that all ranks write."""
