"""Measuring an antenna on a short range, and siting it."""
