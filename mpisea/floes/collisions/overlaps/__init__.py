"""Where floes overlap, and by how much. Read the files in this order.

1. `geometry.py` says what the contact law asks, and `kinds.py` chooses who answers.
2. `discs.py` and `ellipses.py` answer in closed form.
3. `polygons.py` answers for any outline, and the other files serve it:
   - `outlines.py` tabulates the corners, and `frames.py` places one floe as its neighbour sees it.
   - `edges.py` lists the edges that may cross, by the tests of `segments.py`.
   - `crossings.py` finds those that do, and `regions.py` joins the crossings into overlaps.
   - `lenses.py` measures an overlap again while the same edges cross.
   - `contact_table.py` carries each contact's history from step to step.
"""
