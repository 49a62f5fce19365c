"""Running an installation: health, diagnosis, backups, integrity and validation."""
