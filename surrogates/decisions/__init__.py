"""What to conclude from a failure probability."""

from .targets import Verdict, gb50068_target, verdict

__all__ = ["Verdict", "gb50068_target", "verdict"]
