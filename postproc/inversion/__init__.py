"""From the observed rotation of floes to the vorticity of the ocean under them.

`calibration` tabulates vorticity against rotation from sweeps, and `estimate` looks floes up in
that table. `ocean_scale` first scales it to the observed ocean. `command` is `invert`, with its
`options` and `figure`. `condense` is `calibrate`, and `scoring` is `skill`. `make calibration`
builds the default calibration, `default.npz`. The guide is docs/observations.md.
"""
