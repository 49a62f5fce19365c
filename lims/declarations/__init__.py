"""The procedures that the laboratory declares itself: their editor, approval and versions."""
