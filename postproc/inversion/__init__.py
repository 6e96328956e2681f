"""From the observed rotation of floes to the vorticity of the ocean under them.

`calibration` tabulates vorticity against rotation from sweeps, and `estimate` looks floes up in
that table. `ocean_scale` first scales it to the observed ocean. `command` is `invert`, with its
`options` and `figure`. `calibrate` and `skill` each have a file of their name. `make calibration`
builds the default calibration, `default.npz`. The guide is docs/observations.md.
"""
