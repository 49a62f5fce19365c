"""The laboratory at the size of a provincial institute. docs/performance.md gives the method."""
