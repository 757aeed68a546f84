"""Soil and rock."""

from dataclasses import KW_ONLY, dataclass

from ._checks import POSITIVE, STEEPEST_FRICTION, Bounded, Role, bounded
from .kinds import build
from .strength import Envelope
from .water import Retention, UndrainedEnvelope

# In any system of units, this is far below the conductivity of intact rock.
_TIGHTEST = 1e-20


@dataclass(frozen=True)
class Material(Bounded):
    """A soil or rock, in any consistent units, with angles in degrees.

    Parameters
    ----------
    unit_weight : float
        Total unit weight.
    cohesion, friction_angle : float, default=0
        Effective strength; for undrained strength leave ``friction_angle`` at 0.
    saturated_unit_weight : float, optional
        Total unit weight below the piezometric line; ``unit_weight`` if not given.
    ru : float, default=0
        Pore pressure as a share of the overburden. Where the piezometric line gives more, that holds.
    cohesion_gradient : float, default=0
        Gain of cohesion for each unit of depth below ``cohesion_datum``.
    cohesion_datum : float, optional
        The elevation from which cohesion rises; the top of the material's own layer if not given.
    envelope : Envelope, optional
        Another strength law, in place of Mohr-Coulomb's. Only methods of slices take it.
    conductivity : float, optional
        Saturated and horizontal, in lengths a second. Seepage needs it.
    conductivity_ratio : float, default=1
        Vertical over horizontal conductivity.
    specific_storage : float, default=0
        γw mv, for each unit of length. It acts where the pore pressure is positive.
    retention : Retention, optional
        The unsaturated soil. Without it, nothing flows above the free surface but water that falls.
    undrained_envelope : UndrainedEnvelope, optional
        For a `Drawdown` in three stages, in which the material drains freely if this is not given.
    b_bar : float, optional
        The same for a `Drawdown` by B̄: the share of the lost pond's pressure that the pore water loses.
    dilation_angle, youngs_modulus, poisson_ratio : float, default=0, 1e5, 0.3
        Used by finite elements only.
    tensile_strength : float, optional
        Tension cut-off for finite elements; none if not given.
    elastic : bool, default=False
        The material never yields, and no slip surface passes through it.
    impenetrable : bool, default=False
        Bedrock or a wall. It means the same as ``elastic``, in the words of limit equilibrium.

    Examples
    --------
    >>> from slope import Material
    >>> Material(unit_weight=18, cohesion=25, cohesion_gradient=1.5).friction_angle
    0.0
    """

    unit_weight: float = bounded(POSITIVE, role=Role.LOAD)
    cohesion: float = bounded(0, default=0.0, role=Role.STRENGTH)
    friction_angle: float = bounded(0, STEEPEST_FRICTION, default=0.0, role=Role.STRENGTH)
    _: KW_ONLY
    saturated_unit_weight: float | None = bounded(
        POSITIVE, default=None, role=Role.LOAD, follows="unit_weight"
    )
    ru: float = bounded(0, 1, default=0.0, role=Role.RATIO)
    cohesion_gradient: float = bounded(0, default=0.0, role=Role.STRENGTH)
    cohesion_datum: float | None = bounded(default=None, fixed=True)
    envelope: Envelope | None = None
    conductivity: float | None = bounded(_TIGHTEST, default=None)
    conductivity_ratio: float = bounded(1e-4, 1e4, default=1.0)
    specific_storage: float = bounded(0, default=0.0)
    retention: Retention | None = None
    undrained_envelope: UndrainedEnvelope | None = None
    b_bar: float | None = bounded(0, 2, default=None)
    dilation_angle: float = bounded(0, STEEPEST_FRICTION, default=0.0)
    youngs_modulus: float = bounded(POSITIVE, default=1e5)
    poisson_ratio: float = bounded(0, 0.499, default=0.3)
    tensile_strength: float | None = bounded(0, default=None)
    elastic: bool = False
    impenetrable: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.envelope is not None:
            object.__setattr__(self, "envelope", build(Envelope, self.envelope, "envelope"))
        for name, kind in (("retention", Retention), ("undrained_envelope", UndrainedEnvelope)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, build(kind, getattr(self, name), name))

    @property
    def can_fail(self) -> bool:
        """Whether the material can yield or hold a slip surface."""
        return not (self.elastic or self.impenetrable)
