"""Bringing in customers, instruments, standards and readings from spreadsheets."""
