"""Maps the ocean from the drift and rotation of many floes, by Gaussian process regression.

Start with `command` and its `options`, and then `ocean`, which is the whole calculation.

1. Input: `plane` projects the table, `steps` makes measurements of it, and `duplicates` joins
   floes that it holds twice. `grid` chooses the days and places to map.
2. Model: `covariance` has the kernels, `prior` sums them, and `fitting` fits their parameters.
   `mean_current` decides whether the winds allow a mean current to be mapped.
3. Solve: `patches` cuts a day into parts, `solution` conditions on one, and `fields` blends them.
4. Validation: `withheld` scores the map against `baselines`, and `sense` checks for a wrong sign.
5. Output: `dataset`, `table` and `figure`.

From `steps` until the output, lengths are in km and times in days, which keeps every covariance
within the range of single precision. The evidence for the method is in docs/validation.md.
"""
