from instruments.declared.files import example
from instruments.declared.format import Declaration
from instruments.samples import SAMPLE_STANDARDS
from lims.declarations import services
from tests.factories.core import make_instrument
from tests.factories.standards import make_readout, make_standard


def declaration(name="dry-block", **changes):
    return Declaration.parse(example(name).to_dict() | changes)


def make_own_procedure(staff, name="dry-block", **changes):
    """An example, in force."""
    return services.approve(staff.signatory, services.declare(staff.quality, declaration(name, **changes)))


def own_instrument(procedure, customer=None):
    declared = Declaration.parse(procedure.declaration)
    sample, fields = declared.sample, {name: str(value) for name, value in declared.sample_fields.items()}
    return make_instrument(
        customer,
        procedure=procedure.key,
        range_min=sample.low,
        range_max=sample.high,
        division=sample.division,
        mpe=sample.mpe,
        details={"fields": fields} if fields else {},
    )


def make_sprt():
    """With a readout that measures current too."""
    readout = make_readout(current_resolution="0.0001", current_ppm="100", current_error="0.0005")
    return make_standard({"type": "sprt", **SAMPLE_STANDARDS["sprt"]}, readout=readout)
