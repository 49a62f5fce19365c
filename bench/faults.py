"""Everything that can go wrong at a bench has a name, and none of it is ever a reading."""

from typing import Annotated

from pydantic import AfterValidator

from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.schema import quoted

FAULTS = {
    # Of a device
    "port": N_("The port cannot be used. Check its name, the cable, and that no other program holds it."),
    "silence": N_("The device does not answer. Check its power, the cable and the baud rate."),
    "echo": N_("The command came back instead of an answer. Turn the device's echo off."),
    "garbled": N_("The answer cannot be understood. Check the driver, the baud rate and the parity."),
    "stale": N_("The device has no new reading. Check that it is measuring this channel."),
    "unit": N_("The device is set to another unit."),
    "scale": N_("The controller's decimal places are not those in the bench's settings."),
    "overload": N_("Overload or open circuit. Check the sensor's wiring."),
    "implausible": N_("The reading is far from what this thermometer should give. Check its channel."),
    "identity": N_("This is not the device that is cited."),
    "device-error": N_("The device reports an error."),
    "unlisted": N_("The driver lists no such command or channel."),
    "read-back": N_("The device did not take the setting. Check that it is in remote mode."),
    # Of a plan
    "unknown-device": N_("The bench's settings have no such device."),
    "bounds": N_("A set-point is beyond the bath, its fluid, the standard or a thermometer in it."),
    "cutout": N_("Confirm that the bath's independent cutout is set, above the highest point."),
    "not-at-bench": N_("This must be done at the bench."),
    "unattended": N_("A hot bath needs a person: nobody has confirmed being at the bench."),
    "held": N_("Another agent holds this bath."),
    "restarted": N_(
        "The agent was restarted. The bath may still be hot; a person must start the plan again."
    ),
    "switched-off": N_("The bath was switched off. Only a person may start it again."),
    "overshoot": N_("The bath went past its set-point."),
    "disagreement": N_("The standard and the bath's controller disagree. Is the standard in the bath?"),
    "lost-readings": N_("Readings were lost for too long."),
    "timeout": N_("The bath did not become stable in time."),
    "drift": N_("The bath moved too much while it was read."),
    "interrupted": N_("The run was interrupted."),
    "attempts": N_("Every attempt at this point was rejected."),
    "not-parked": N_("The bath could not be parked and may be hot. Go to it now."),
    "agent": N_("The agent met an error of its own."),
}


def _known(code: str) -> str:
    if code not in FAULTS:
        raise InputError(_("%(value)s names no fault") % {"value": quoted(code)})
    return code


FaultCode = Annotated[str, AfterValidator(_known)]


def printable(text: str) -> str:
    """A device's words as they can be stored and shown."""
    return "".join(each if each.isprintable() else f"\\x{ord(each):02x}" for each in text[:200])[:200]


class BenchFault(Exception):
    def __init__(self, code: str, detail: object = "", device: str = "", channel: str = "") -> None:
        super().__init__(code)
        self.code, self.detail, self.device, self.channel = code, printable(str(detail)), device, channel

    def __str__(self) -> str:
        return _(FAULTS[self.code]) + f" ({self.detail})" * bool(self.detail)
