"""Methods from files, from text and from other libraries."""
