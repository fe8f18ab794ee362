"""Gain and pattern of a plate, and tuning."""
