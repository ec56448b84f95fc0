"""What other packages need of `colored`, beside its public names."""

from hopftrees.colored._conditions import root_colors, with_root_colors
from hopftrees.colored._problem import Additive

__all__ = ["Additive", "root_colors", "with_root_colors"]
