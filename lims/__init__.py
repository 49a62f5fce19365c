"""Triplepoint, a laboratory information system for temperature calibration."""

__version__ = "1.1.0"
