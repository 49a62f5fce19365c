"""Bringing a backup back, into either database and from any earlier release."""

from datetime import datetime

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management.sql import emit_post_migrate_signal
from django.db import Error, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils.translation import gettext as _

from lims.certificates.services.numbering import hold_after_restore
from lims.core.models import StoredFile
from lims.operations import schema
from lims.operations.backup import rows
from lims.operations.backup.archive import Archive
from uncertainty.errors import InputError


def restore(archive: Archive) -> None:
    """Build the tables as the backup's release had them, fill them, and migrate: all in one transaction."""
    if connection.introspection.table_names():
        raise InputError(_("The database is not empty. Restore into a new one."))
    schema.require_known(archive.manifest.migrations)
    try:
        _restore_files(archive)
        with connection.constraint_checks_disabled(), transaction.atomic():
            _restore_rows(archive)
            executor = MigrationExecutor(connection, _settle_checks)
            state = executor.migrate(executor.loader.graph.leaf_nodes())
            connection.check_constraints()
            state.clear_delayed_apps_cache()
            emit_post_migrate_signal(0, False, connection.alias, apps=state.apps, plan=[])
            hold_after_restore(datetime.fromisoformat(archive.manifest.created_at))
    except (OSError, Error) as error:
        raise InputError(_("Nothing was restored: %(cause)s") % {"cause": error}) from error


def _settle_checks(action: str, *details: object) -> None:
    """After each migration, as its commit would: PostgreSQL alters no table with checks waiting."""
    if action == "apply_success" and connection.vendor == "postgresql":
        connection.check_constraints()


def _restore_files(archive: Archive) -> None:
    for sha256, content in archive.under("files"):
        file = StoredFile(sha256=sha256)
        # The store may be a shared one, which outlived the database and may hold a damaged copy.
        try:
            file.read()
        except OSError:
            default_storage.delete(file.path)
            default_storage.save(file.path, ContentFile(content))
    for name, content in archive.under("folder"):
        path = settings.DATA_DIR / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o600)
        path.write_bytes(content)


def _restore_rows(archive: Archive) -> None:
    migrations = archive.manifest.migrations
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    in_order = dict.fromkeys(key for leaf in graph.leaf_nodes() for key in graph.forwards_plan(leaf))
    executor.migrate(migrations, plan=[(graph.nodes[key], False) for key in in_order if key in migrations])
    # This also defers again the foreign keys that a migration made immediate: tables come in any order.
    connection.check_constraints()
    models = schema.models_at(migrations)
    for name, table in archive.manifest.tables.items():
        with archive.open(f"tables/{name}.jsonl") as lines:
            rows.load(models[name], table, lines)
    # PostgreSQL alters no table whose deferred checks are still waiting.
    connection.check_constraints()
