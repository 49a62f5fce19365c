"""Interlaboratory comparisons: those that the laboratory pilots, and its results in those of others."""
