from decimal import Decimal
from typing import Any

from django.db import transaction

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import QUALITY
from lims.core.procedures import installed
from lims.equipment.specification import Respecification, respecifying
from lims.procedures.models import PermissibleError, ProcedureSetting


def ensure_settings() -> None:
    """Give each installed procedure its row, so that a new module needs no migration."""
    known = set(ProcedureSetting.objects.values_list("key", flat=True))
    if missing := [ProcedureSetting.as_shipped(key) for key in installed() if key not in known]:
        ProcedureSetting.objects.bulk_create(missing, ignore_conflicts=True)


def change_setting(
    user: User, setting: ProcedureSetting, reason: str = "", **values: Any
) -> ProcedureSetting:
    QUALITY.require(user)
    return audit.change(user, setting, values, reason)


@transaction.atomic
def change_figures(
    user: User, setting: ProcedureSetting, reason: str, **figures: Decimal
) -> ProcedureSetting:
    """Jobs not yet submitted follow the change; a submitted record holds its own copy."""
    QUALITY.require(user)
    for name, value in figures.items():
        setting.procedure.figures[name].check(name, value)
    values = setting.lock().figures | {name: f"{value:f}" for name, value in figures.items()}
    return audit.change(user, setting, {"figure_values": values}, reason)


def add_permissible_error(
    user: User, reason: str = "", asks_reason: bool = False, **values: Any
) -> PermissibleError:
    QUALITY.require(user)
    with respecifying(Respecification(user, reason, asks_reason)):
        return audit.create(user, PermissibleError(**values), reason=reason)


def change_permissible_error(
    user: User, row: PermissibleError, reason: str = "", asks_reason: bool = False, **values: Any
) -> PermissibleError:
    QUALITY.require(user)
    with respecifying(Respecification(user, reason, asks_reason)):
        return audit.change(user, row, values, reason)
