"""Ocean currents: analytic vortices, gridded fields, the QG solver and eddy detection."""
