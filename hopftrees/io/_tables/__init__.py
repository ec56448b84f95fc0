"""Coefficient tables: their rows, their five formats, and reading a saved one."""
