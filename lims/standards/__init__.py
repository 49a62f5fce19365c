"""The laboratory's standards, baths and readouts, with their certificates and their history."""
