"""The floes: their shapes, equations of motion and time stepping. Read the files in this order.

1. `dynamics.py` has the equations of motion, which are means over a floe's area.
2. `shapes.py` and `polygon.py` give each shape a quadrature rule for those means. `rules.py` says
   what a rule is, and `disc_rule.py`, `thinning.py` and `random_points.py` choose its nodes.
3. `tracks.py` holds the floes' state and their record, to which `ocean_below.py` adds the water's.
4. `drift.py` integrates free drift. `rosenbrock.py` takes one step, `step_control.py` chooses its
   length, and `spatial_sort.py` keeps near floes in one batch.
5. `passive.py` follows tracers, and `collisions/` follows floes that touch.

Functions marked `@jit` are kernels, which work on a batch of floes: see `native/lanes.py`.
"""
