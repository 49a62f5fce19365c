"""Conversions that a technician would otherwise look up in tables. Nothing is stored."""
