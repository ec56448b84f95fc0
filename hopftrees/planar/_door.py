"""What other packages need of `planar`, beside its public names."""

from hopftrees.planar._numbering import forests_through

__all__ = ["forests_through"]
