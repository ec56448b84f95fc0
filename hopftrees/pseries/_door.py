"""What other packages need of `pseries`, beside its public names."""

from hopftrees.pseries._field import in_blocks
from hopftrees.pseries._problem import Partitioned

__all__ = ["Partitioned", "in_blocks"]
