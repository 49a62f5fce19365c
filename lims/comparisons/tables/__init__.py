"""Comparison tables as people save them. Needs no Django, so `lims compare` reads them too."""
