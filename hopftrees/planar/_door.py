"""What other packages need of `planar`, beside its public names."""

from hopftrees.planar._methods import LieGroupMethod
from hopftrees.planar._numbering import forests_through
from hopftrees.planar._script import matrix_script

__all__ = ["LieGroupMethod", "forests_through", "matrix_script"]
