"""Users, their roles and authorisations, signing in, and API tokens."""
