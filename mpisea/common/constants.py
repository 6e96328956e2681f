"""Numbers that the simulator and the analysis share."""

HOUR = 3600.0
DAY = 86400.0

TAYLOR_GREEN_AMPLITUDE = 1230.0
"""The default amplitude A of the stream function (m²/s)."""
TAYLOR_GREEN_CELL_SIZE = 35e3
"""The default side L of one cell (m). The eddy's radius R_e is half of it."""

FLOES_PER_POINT_SET = 16
"""With random points, this many drifting floes in a row share one set."""
