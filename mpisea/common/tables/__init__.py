"""Reads tables as people, spreadsheets, buoys and archives save them.

1. Cells: `table` is the door. It gets them from `table_text`, `table_formats` or `memory_table`.
2. Columns: `columns` finds what they hold, by the headings in `vocabulary` and Ice Floe Tracker's
   `layouts`. `floe_columns` does so for observed floes, as their `options` say.
3. Values: `times` with `clock_times`, `positions`, `conditions`, `floe_ids`, `tracks`, `angles`
   and `rotation` read and check them, in SI units.

Observed, release and wind tables all go this way.
"""
