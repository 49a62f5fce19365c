"""A frozen analysis as one reader may see it: tables, charts and documents."""
