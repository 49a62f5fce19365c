"""Invitations and calibration requests."""

from lims.portal import services


def make_invitation(staff, customer, **values):
    return services.invite(staff.reception, customer, **{"full_name": "Sample contact"} | values)


def make_request(user, *instruments, **values):
    return services.request_calibration(
        user, instruments, **values or {"other_instruments": "A sample thermometer"}
    )
