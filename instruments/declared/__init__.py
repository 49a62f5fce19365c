"""Procedures that a laboratory declares as data. A record carries its own copy of the declaration."""
