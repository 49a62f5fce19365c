"""Bimetallic thermometers, −80 to 500 °C: JJG 226-2001."""

from instruments.procedures.bimetallic.procedure import Bimetallic

PROCEDURE = Bimetallic()
