"""What other packages need of `colored`, beside its public names."""

from hopftrees.colored._conditions import with_root_colors
from hopftrees.colored._problem import Additive

__all__ = ["Additive", "with_root_colors"]
