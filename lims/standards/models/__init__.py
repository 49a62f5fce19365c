from lims.standards.models.apparatus import Bath, BathSurvey, Readout, ReadoutCertificate
from lims.standards.models.base import Document, Equipment
from lims.standards.models.history import EquipmentEvent, IntermediateCheck, YearlyTest
from lims.standards.models.measurement import Approval, Capability, MeasurementStandard
from lims.standards.models.standards import (
    Standard,
    StandardCertificate,
    Suspension,
    ValueConfirmation,
    ZeroMeasurement,
)

__all__ = [
    "Approval",
    "Bath",
    "BathSurvey",
    "Capability",
    "Document",
    "Equipment",
    "EquipmentEvent",
    "IntermediateCheck",
    "MeasurementStandard",
    "Readout",
    "ReadoutCertificate",
    "Standard",
    "StandardCertificate",
    "Suspension",
    "ValueConfirmation",
    "YearlyTest",
    "ZeroMeasurement",
]
