"""Which migrations a database has had, and bringing it up to this release."""

from collections.abc import Iterable
from typing import Any

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.utils.translation import gettext as _

from lims.core.frozen import install_triggers
from uncertainty.errors import InputError

# An app's label and a migration's name.
Key = tuple[str, str]

_UPGRADE_LOCK = 27316


def applied() -> list[Key]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def pending() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def require_known(migrations: Iterable[Key]) -> None:
    if unknown := sorted(set(migrations) - set(MigrationLoader(None).disk_migrations)):
        message = _(
            "The data is from a later release of Triplepoint (it has had %(name)s). Install that release."
        )
        raise InputError(message % {"name": ".".join(unknown[0])})


def models_at(migrations: list[Key]) -> dict[str, Any]:
    """The models as they were after `migrations`, by table: they fit an earlier release's rows."""
    require_known(migrations)
    state = MigrationLoader(None, replace_migrations=False).project_state(migrations)
    models = state.apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in models if model._meta.managed and not model._meta.proxy}


def upgrade() -> None:
    """Migrate. An embedded database is backed up first, by the `pre_migrate` signal."""
    require_known(applied())
    if connection.vendor == "postgresql":
        # Web hosts may start together. The lock ends with the connection.
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_UPGRADE_LOCK])
    try:
        if pending():
            call_command("migrate", verbosity=0, skip_checks=True)
        else:
            # A crash between migrating and installing them would have left the rows unguarded.
            install_triggers()
    finally:
        connection.close()
