"""The methods of slices, described by what they assume."""

from typing import NamedTuple

# The interslice function f(x) in X = λ f(x) E.
CONSTANT, HALF_SINE = range(2)


class Method(NamedTuple):
    """Every method starts with a simplified one, which neglects interslice shear.

    Kernels compile the rigorous methods only for a `Method` whose ``interslice_function`` is not None.
    """

    takes_moments: (
        bool  # about a circle's centre; otherwise, and on a polyline, it balances horizontal forces
    )
    takes_polylines: bool = True
    is_ordinary: bool = False  # forces on a base are resolved normal to it, and not vertically
    is_corrected: bool = False  # by Janbu's f0
    is_rigorous: bool = False
    interslice_function: int | None = None

    def simplified(self) -> "Method":
        """Its first step alone, which needs no more compiling."""
        return self._replace(is_rigorous=False)


METHODS = {
    "ordinary": Method(takes_moments=True, takes_polylines=False, is_ordinary=True),
    "bishop": Method(takes_moments=True, takes_polylines=False),
    "janbu_simplified": Method(takes_moments=False),
    "janbu_corrected": Method(takes_moments=False, is_corrected=True),
    "spencer": Method(takes_moments=True, is_rigorous=True, interslice_function=CONSTANT),
    "morgenstern_price": Method(takes_moments=True, is_rigorous=True, interslice_function=HALF_SINE),
}

# How the analysis of one surface ended.
STATUSES = "solved", "small_m_alpha", "no_solution", "not_driven", "strength_not_converged"
SOLVED, SMALL_M_ALPHA, NO_SOLUTION, NOT_DRIVEN, STRENGTH_NOT_CONVERGED = range(len(STATUSES))
# The status of a whole row, and so of no surface.
SEEPAGE_FAILED = len(STATUSES)
