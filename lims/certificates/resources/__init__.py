from lims.certificates.resources import certificates, imports, paperwork, settings

__all__ = ["certificates", "imports", "paperwork", "settings"]
