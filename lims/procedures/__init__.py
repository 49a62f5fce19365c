"""The laboratory's settings for each procedure, and its tables of permissible errors."""
