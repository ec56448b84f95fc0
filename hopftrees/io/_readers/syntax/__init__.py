"""Source code as named numbers and arrays: tokens, then a grammar, then values. Nothing is run."""
