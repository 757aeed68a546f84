"""The columns and codes of the plain arrays that the kernels share."""

# Methods. Morgenstern-Price with a constant function is Spencer's method.
ORDINARY, BISHOP, JANBU_SIMPLIFIED, JANBU_CORRECTED, SPENCER, MORGENSTERN_PRICE = range(6)

# How a surface's analysis ended.
SOLVED, SMALL_M_ALPHA, NO_SOLUTION, NOT_DRIVEN = range(4)
LEAST_M_ALPHA = 0.2

# A row of values: these four, then each material's properties, then load sizes, then random-field cells.
KH, WATER_RISE, WATER_FILL, WATER_WEIGHT, FIRST_MATERIAL = range(5)
UNIT_WEIGHT, SATURATED_WEIGHT, COHESION, FRICTION, RU, GRADIENT, N_PROPERTIES = range(7)  # FRICTION is tan φ

# A strip of the terrain: its sides, its number of layers, and the water line at its left and that line's slope.
LEFT, RIGHT, N_LAYERS, WATER, WATER_SLOPE = range(5)

# The geometry of a slice, at the middle of its base. α is positive where the base falls toward the toe.
X, Y, WIDTH, SIN, COS, STRIP, MATERIAL, DEPTH, CELL, N_GEOMETRY = range(10)

# The state of a slice under one row of values.
(
    VERTICAL,  # all downward load
    HORIZONTAL,  # all load toward the toe
    COUPLE,  # clockwise moment of the loads about the middle of the base
    UPLIFT,  # pore pressure times width
    SOIL_WEIGHT,
    PORE_PRESSURE,
    C,
    TAN_PHI,
    # Every simplified method solves Σ (c C_ARM + tan φ N_ARM) / (F M_COS + tan φ M_SIN) = drive.
    C_ARM,
    N_ARM,
    M_COS,
    M_SIN,
    THRUST,  # interslice normal force on the toe side
    SHAPE,  # the interslice function there
    N_STATE,
) = range(15)

# A trial surface. The centre is NaN for a polyline. ENTRY to FLOOR are its coordinates in a search.
XC, YC, RADIUS, X_ENTRY, X_EXIT, ENTRY, EXIT, BULGE, FLOOR, MATERIALS, GIVEN, N_HEADER = range(12)
