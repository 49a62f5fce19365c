"""Tables in and out, as people save and type them. Nothing here needs Django."""
