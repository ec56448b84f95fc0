"""What other packages need of `io`, beside its public names."""

from hopftrees.io._files import write_text
from hopftrees.io._readers.options import KINDS, Options
from hopftrees.io._readers.reading import attempts
from hopftrees.io._tables.commutators import CONVENTIONS, lie_sheet
from hopftrees.io._tables.sheet import (
    FORMATS,
    Column,
    Sheet,
    format_for,
    latex_cell,
    latex_document,
    latex_table,
)
from hopftrees.io._tables.table import SERIES

__all__ = [
    "CONVENTIONS",
    "FORMATS",
    "KINDS",
    "SERIES",
    "Column",
    "Options",
    "Sheet",
    "attempts",
    "format_for",
    "latex_cell",
    "latex_document",
    "latex_table",
    "lie_sheet",
    "write_text",
]
