"""What customers see of the laboratory, how they get in, and what they ask of it."""
