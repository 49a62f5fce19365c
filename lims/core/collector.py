"""Python's garbage collector, set for a program that holds a million lasting objects."""

import gc


def collect_seldom() -> None:
    """With the default thresholds, a sixth of the time of laying out a PDF goes to collections."""
    gc.set_threshold(50_000, 4, 2)


def exempt_loaded() -> None:
    """Call when a web server has loaded. Later collections pass over what exists now, and so stay short."""
    gc.collect()
    gc.freeze()
    # In a server, many short pauses are better than one of 50 ms in every twentieth request.
    gc.set_threshold(5_000, 4, 50)
