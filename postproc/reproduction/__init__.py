"""The figures and claims of Kim, Manucharyan and Wilhelmus, from the sweeps of `runs/`.

Begin with `command.py`, which lists the figures, and `study.py`, which opens the sweeps.
`track_figures.py` and `pdf_figures.py` draw. For the validation table, `measures.py` takes
statistics, `verdicts.py` has the rules that judge them, `claims/` applies those to the paper's
text, and `table.py` writes the result. `crowded_shapes.py` is a separate experiment.
"""
