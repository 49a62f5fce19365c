"""Industrial platinum and copper resistance thermometers."""

from instruments.procedures.industrial_rtd.procedure import IndustrialRtd

PROCEDURE = IndustrialRtd()
