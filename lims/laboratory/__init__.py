"""The laboratory itself: its name, its day and its language, and the first-visit set-up."""
