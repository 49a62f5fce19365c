"""What is known about thermometers and their procedures. Needs no Django."""
