"""The customers' instruments."""
