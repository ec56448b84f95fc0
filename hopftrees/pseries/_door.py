"""What other packages need of `pseries`, beside its public names."""

from hopftrees.pseries._problem import Partitioned

__all__ = ["Partitioned"]
