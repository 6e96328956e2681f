"""Samplers of the current: analytic vortices and gridded fields."""
