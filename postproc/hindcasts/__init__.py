"""Scores a sweep with `--observed` against the tracks along which its floes were released.

`hindcast` reads the file, and settles which releases every method is scored on. `resampling` gives
intervals and withholds tracks or weeks. `fitting` chooses the best case and fits the wind rule.
`scores` makes the table's rows, `report` says what they mean, and `figure` draws them. `command`
joins these.
"""
