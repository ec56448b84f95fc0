"""Methods in, from files and other libraries; coefficient tables out."""

from hopftrees.io._readers.reading import parse_method, read_method, read_methods, write_method
from hopftrees.io._tables.saved_series import read_table
from hopftrees.io._tables.table import Table, table

__all__ = [
    "Table",
    "parse_method",
    "read_method",
    "read_methods",
    "read_table",
    "table",
    "write_method",
]
