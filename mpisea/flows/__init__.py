"""The current and the wind, as kernels sample them. Read the files in this order.

1. `flow.py` says what a flow and its sampler are. `patch.py` samples many points of one floe.
2. `taylor_green.py` and `rankine.py` are the analytic flows, and `registry.py` lists them.
   `eddy.py` describes an eddy, round which floes are released.
3. `gridded.py` samples a field, `packed_grid.py` one in 16 bits, and `uniform.py` a time series.
4. `surroundings.py` and `gridded_surroundings.py` add the map's scale and a wind that varies.
5. `tracers.py` steps passive tracers.
"""
