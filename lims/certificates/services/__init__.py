"""Every change to certificates and their settings."""

from lims.certificates.services.amending import replace, withdraw

__all__ = ["replace", "withdraw"]
