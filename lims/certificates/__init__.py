"""Certificates: issuing, sealing, checking, amending, and the labels and notes that travel with an item."""
