"""What the quality manager and the administrator can start."""

from django.db import transaction
from django.utils.translation import gettext_noop

from lims import __version__
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import ADMIN, QUALITY
from lims.operations.models import Validation
from lims.tasks.models import Task
from lims.tasks.services import enqueue


@transaction.atomic
def validate(user: User) -> Validation:
    QUALITY.require(user)
    validation = audit.create(user, Validation(run_by=user, release=__version__))
    enqueue(user, "operations.validate", validation)
    return validation


def back_up(user: User) -> Task:
    return _start(user, "operations.backup")


def try_restore(user: User) -> Task:
    return _start(user, "operations.trial-restore")


def verify(user: User) -> Task:
    return _start(user, "operations.verify")


@transaction.atomic
def _start(user: User, name: str) -> Task:
    """A second click joins the task that is under way."""
    ADMIN.require(user)
    if waiting := Task.objects.unfinished().filter(name=name).first():
        return waiting
    run = enqueue(user, name)
    audit.log(user, gettext_noop("requested"), run)
    return run
