"""Those who send instruments in."""
