"""The System page's lines on the clock and on certificates."""

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lims.certificates import clock, readiness
from lims.certificates.services import numbering
from lims.laboratory.selectors import public_address
from lims.operations.health import Level, Outcome, check


@check(gettext_lazy("Clock"), gettext_lazy("The database cannot be read."))
def the_clock() -> Outcome:
    refusals, jumps = clock.why_not_issue(), readiness.clock_jumps()
    if refusals or jumps:
        return Level.FAILED if refusals else Level.WARNING, " ".join([*jumps, *refusals])
    return Level.OK, _("It reads %(now)s, and has not jumped.") % {"now": clock.local_time(timezone.now())}


@check(gettext_lazy("Issuing"), gettext_lazy("The database cannot be read."))
def issuing() -> Outcome:
    if warnings := [*numbering.held(), *readiness.seal_warnings(), *readiness.address_warnings()]:
        return Level.WARNING, " ".join(warnings)
    if address := public_address():
        return Level.OK, _("QR codes lead to %(address)s.") % {"address": address}
    return Level.OK, _("There is no public web address, so QR codes hold the number, date and digest.")
