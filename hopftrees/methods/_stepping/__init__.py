"""The parts of `series_from_stepper`."""
