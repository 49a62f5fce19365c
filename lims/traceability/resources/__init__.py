from lims.traceability.resources import chains, impacts

__all__ = ["chains", "impacts"]
