"""The partitioned theory: methods that treat blocks of the variables differently.

A P-series is a `BSeries` whose `problem` is partitioned. `on("partitioned")` gives the P-series
that an additive method or an NB-series induces, and `hopftrees.check` gives its verdicts.
"""

from hopftrees.fields._door import PartitionedField
from hopftrees.pseries._affine import is_p_affine
from hopftrees.pseries._methods import Nystrom, PartitionedRungeKutta

__all__ = ["Nystrom", "PartitionedField", "PartitionedRungeKutta", "is_p_affine"]
