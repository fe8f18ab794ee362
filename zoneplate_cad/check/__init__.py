"""Measuring files against the phase condition, with no help from the code that made them."""
