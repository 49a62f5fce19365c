"""Uncertainty budgets: versioned, approved, and used by the procedures as templates."""
