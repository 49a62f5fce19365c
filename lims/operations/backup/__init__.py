"""Backups: one archive holds the rows, the stored files and the keys, for either database."""
