"""Python's garbage collector, set for a program that holds a million lasting objects."""

import gc


def collect_seldom() -> None:
    """With the default thresholds, a sixth of the time of laying out a PDF goes to collections."""
    gc.set_threshold(50_000, 4, 2)


def exempt_loaded() -> None:
    """Call after large imports. Later collections pass over what exists now, and so stay short."""
    gc.collect()
    gc.freeze()
