"""SQLite reads through a large value to reach the columns after it, so such a column must stay the last."""

import sys
from typing import Any

from django.db import migrations


def move_last(app: str, model_name: str, name: str) -> migrations.RunPython:
    """The operation that follows any change of such a table."""

    def rebuild(apps: Any, schema_editor: Any) -> None:
        if schema_editor.connection.vendor != "sqlite":
            return
        model = apps.get_model(app, model_name)
        field = model._meta.get_field(name)
        # Django lays the columns out in the order in which their fields were made.
        made, field.creation_counter = field.creation_counter, sys.maxsize
        try:
            schema_editor._remake_table(model)
        finally:
            field.creation_counter = made

    return migrations.RunPython(rebuild, migrations.RunPython.noop)
