from lims.standards.resources import documents, equipment, panels, watching

__all__ = ["documents", "equipment", "panels", "watching"]
