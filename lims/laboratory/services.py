from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.accounts.services import create_account
from lims.audit import services as audit
from lims.core.access import ADMIN, STAFF, Role
from lims.core.errors import Refused
from lims.laboratory.models import Laboratory
from lims.tasks.services import enqueue


@transaction.atomic
def set_up(*, username: str, full_name: str, password: str, **values: Any) -> User:
    """Name the laboratory and make its first user, who starts with every staff role."""
    if Laboratory.objects.exists():
        raise Refused(_("This laboratory is already set up."))
    roles = [role.value for role in Role if role in STAFF.roles]
    user = create_account(
        None,
        username=username,
        full_name=full_name,
        password=password,
        roles=roles,
        language=values["language"],
    )
    # Of two first visitors, the primary key lets one through.
    lab = Laboratory(pk=1, **values)
    lab.full_clean()
    lab.save(force_insert=True)
    audit.log(user, gettext_noop("created"), lab, after=audit.values_of(lab))
    enqueue(user, "certificates.set_up")
    return user


def change_laboratory(user: User, lab: Laboratory, **values: Any) -> Laboratory:
    ADMIN.require(user)
    return audit.change(user, lab, values)
