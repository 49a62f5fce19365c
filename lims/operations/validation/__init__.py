"""Validation: published examples computed on this installation, expected beside computed."""
