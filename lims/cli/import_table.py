"""`lims import`: bring a table into the laboratory, all of it or nothing."""

import argparse
from pathlib import Path
from typing import Any

from lims.cli.files import print_json, read_file
from lims.cli.startup import open_laboratory
from lims.cli.table_options import add_reading_options, pair, reading_lines, refusal
from lims.tables.grid import MAX_BYTES
from lims.tables.table import Fault
from uncertainty.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("kind", choices=["customers", "instruments", "standards", "readings"])
    add("file", metavar="FILE", type=Path, help="CSV, TSV, xlsx, xls or ods")
    add("--user", required=True, help="whose roles are used, and whom the audit trail names")
    add("--dry-run", action="store_true", help="show what would change, and save nothing")
    add("--json", action="store_true", help="print the preview as JSON")
    add_reading_options(parser)
    add("--date-order", choices=["dmy", "mdy"], default="", help="how to read 03/04/2026")
    add("--customer", metavar="NAME", help="instruments: the customer of rows that name none")
    add("--type", default="", metavar="PROCEDURE", help="instruments: the type of rows that name none")
    add("--worksheet", metavar="NUMBER", help="readings: the worksheet that they are for")
    add(
        "--rows",
        type=pair,
        action="append",
        default=[],
        metavar="POINT=ROWS",
        help="readings: --rows=-20=12-15",
    )
    add("--reason", default="", help="readings: why earlier ones are replaced")


def _find(model: Any, **wanted: str) -> Any:
    if (found := model.objects.filter(**wanted).first()) is None:
        raise InputError(f"there is no {model._meta.verbose_name} {next(iter(wanted.values()))}.")
    return found


def _settings(arguments: argparse.Namespace) -> dict[str, Any]:
    from lims.customers.models import Customer
    from lims.jobs.models import Worksheet

    if (arguments.kind == "readings") != bool(arguments.worksheet):
        raise InputError("readings, and only readings, need --worksheet.")
    return {
        **{
            name: getattr(arguments, name)
            for name in ("sheet", "header_row", "encoding", "decimal", "date_order")
        },
        "mapping": {letter.upper(): key for letter, key in arguments.column},
        "rows": dict(arguments.rows),
        "answers": dict(arguments.answer),
        "procedure": arguments.type,
        "customer": _find(Customer, name=arguments.customer) if arguments.customer else None,
        "worksheet": _find(Worksheet, number=arguments.worksheet) if arguments.worksheet else None,
    }


def _import(arguments: argparse.Namespace, content: bytes) -> dict[str, Any]:
    from lims.accounts.models import User
    from lims.core.errors import Refused
    from lims.imports import services
    from lims.imports.kinds import PLANS
    from lims.imports.models import Import
    from lims.imports.preview import examine

    user, settings = _find(User, username__iexact=arguments.user), _settings(arguments)
    if arguments.dry_run:
        PLANS[arguments.kind].rule.require(user)
        draft = Import(kind=arguments.kind, **settings)
        draft.clean_fields(exclude=["file", "uploaded_by"])
        return examine(user, draft, content, services.quietly)[1]
    source = services.keep(user, arguments.kind, content, arguments.file.name, **settings)
    try:
        services.save(user, source, arguments.reason)
    except Refused:
        if not source.preview.get("faults"):
            raise
    return dict(source.preview)


def run(arguments: argparse.Namespace) -> None:
    content = read_file(arguments.file, MAX_BYTES)
    open_laboratory()

    from django.core.exceptions import PermissionDenied
    from django.utils import timezone, translation

    from lims.core.errors import FAULTS, faults_of
    from lims.core.models import FileStoreError
    from lims.imports.preview import summary
    from lims.laboratory.selectors import laboratory

    with translation.override("en"), timezone.override(laboratory().time_zone):
        try:
            preview = _import(arguments, content)
        except (PermissionDenied, FileStoreError) as error:
            raise InputError(str(error)) from None
        except FAULTS as error:
            named = (
                f"{each.field}: {each.message}" if each.field else each.message for each in faults_of(error)
            )
            raise InputError(" ".join(named)) from None
        if arguments.json:
            print_json(preview)
        if preview["faults"]:
            faults = [Fault(**fault) for fault in preview["faults"]]
            raise InputError(f"nothing was imported.\n{refusal(faults, preview)}")
        if not arguments.json:
            labels = {target["key"]: target["label"] for target in preview["targets"]}
            for column in preview["columns"]:
                unread = "units or quantities" if column["qualifies"] else "left out"
                target = labels.get(column["key"], column["key"]) or unread
                print(f"{column['letter']:>3}  {column['header']} → {target}")
            for line in (*reading_lines(preview), *(f"Warning: {text}" for text in preview["warnings"])):
                print(line)
            print(*summary(preview), "Nothing was saved." if arguments.dry_run else "Saved.", sep="\n")
