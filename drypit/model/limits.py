"""The most that a project may hold. Each sits well above any real site, and is refused at once."""

LAYERS = 200
WELLS = 2000
WALLS = 20
PARTS = 50
BOREHOLES = 500
FEATURES = 50
POINTS = 10_000
TIMES = 1000
VERTICES = 5000
CANDIDATES = 500
KINDS = 10
ZONES = 200
TOES = 20
TOML_BYTES = 5_000_000
UNKNOWNS = 50_000_000

TOLERANCE = 1e-6
"""Metres within which two elevations or corners are the same."""

SNAP = 0.05
"""Metres within which a line that is drawn along another is taken to lie on it."""

CLEARANCE = 0.005
"""Metres of ground that must remain between any two bores, walls and the boundary."""
