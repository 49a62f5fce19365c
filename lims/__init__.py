"""Triplepoint, a laboratory information system for temperature calibration."""

__version__ = "1.0.0"
