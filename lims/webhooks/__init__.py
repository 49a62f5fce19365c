"""Signed messages that tell other programs what has happened."""
