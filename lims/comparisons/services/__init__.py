"""Every write to a comparison. Each locks the comparison first, so writers take turns."""
