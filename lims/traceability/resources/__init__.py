from lims.traceability.resources import chains, errata, impacts

__all__ = ["chains", "errata", "impacts"]
