"""The figures and claims of Kim, Manucharyan and Wilhelmus, from the sweeps of `runs/`."""
