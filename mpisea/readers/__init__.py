"""Turns users' files into currents on a regular map."""
