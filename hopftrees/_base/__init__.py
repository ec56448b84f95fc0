"""Private: errors, limits, progress, markup, the formula parser, zero tests and SymPy hooks."""
