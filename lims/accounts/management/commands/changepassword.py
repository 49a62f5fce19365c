"""In place of Django's own command, which would leave the tokens working and the audit trail silent."""

from getpass import getpass
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser

from lims.accounts.models import User
from lims.accounts.services import reset_password


class Command(BaseCommand):
    help = "Replace a forgotten password. It ends the user's sessions and revokes their API tokens."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--database", choices=["default"], default="default")

    def handle(self, *args: Any, username: str, **options: Any) -> str:
        account = User.objects.filter(username__iexact=username).first()
        if account is None:
            raise CommandError(f"There is no user named {username}.")
        password = getpass("Password: ")
        if getpass("Password (again): ") != password:
            raise CommandError("The two passwords differ. Nothing was changed.")
        try:
            reset_password(None, account, password)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        return f"The password of {account.username} is changed. Their sessions and API tokens have ended."
