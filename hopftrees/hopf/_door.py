"""What other packages need of `hopf`, beside its public names."""

from hopftrees.hopf._series import Series

__all__ = ["Series"]
