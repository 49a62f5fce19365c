from lims.certificates.resources import certificates, imports, numbering, paperwork, settings

__all__ = ["certificates", "imports", "numbering", "paperwork", "settings"]
