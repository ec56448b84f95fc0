"""What other packages need of `colored`, beside its public names."""

from hopftrees.colored._conditions import root_colors, with_root_colors
from hopftrees.colored._problem import Additive
from hopftrees.colored._stiff_order import quick_stiff_order

__all__ = ["Additive", "quick_stiff_order", "root_colors", "with_root_colors"]
