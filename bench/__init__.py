"""What runs on the PC that the instruments are wired to. Needs no Django."""
