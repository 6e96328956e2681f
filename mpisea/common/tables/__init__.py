"""Tables as people, spreadsheets, buoys and archives save them.

`table.py` gives a table's cells, from the text, other formats and data in memory of the files
named `*table*`. `columns.py` finds what they hold, by the headings of `vocabulary.py` and the
tracker's `layouts.py`. On that rest `times`, `positions`, `conditions`, `floe_ids` and `tracks`,
which read and check the values. Observed, release and wind tables all go this way.
"""
