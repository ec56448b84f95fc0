"""What other packages need of `colored`, beside its public names."""

from hopftrees.colored._conditions import root_colors, with_root_colors
from hopftrees.colored._problem import Additive, kinetic_and_potential
from hopftrees.colored._stiff_order import quick_stiff_order

__all__ = [
    "Additive",
    "kinetic_and_potential",
    "quick_stiff_order",
    "root_colors",
    "with_root_colors",
]
