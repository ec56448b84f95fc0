"""What named coefficients mean: told by names, by shapes, and by what is true of any method."""
