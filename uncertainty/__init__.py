"""The arithmetic of measurement uncertainty. Needs no Django."""
