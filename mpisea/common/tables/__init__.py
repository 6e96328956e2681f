"""Tables as people and spreadsheets save them.

Begin with `table.py`. The other files turn text, other formats and data in memory into its cells.
"""
