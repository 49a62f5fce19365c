"""What every app shares: access rules, exact numbers, files, and the pages and API of a resource."""
