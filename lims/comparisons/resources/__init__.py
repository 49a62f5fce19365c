"""The pages and API of comparisons."""

from lims.comparisons.resources import analyses, comparisons, external, measurements, plan

__all__ = ["analyses", "comparisons", "external", "measurements", "plan"]
