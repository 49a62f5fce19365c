"""`lims token`: make an API token for a user."""

import argparse

from lims.cli.startup import open_laboratory
from uncertainty.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("user", metavar="USER", help="the user name, whose roles the token has")
    parser.add_argument("--name", default="command line", help="what the token is for, as its page shows it")
    parser.add_argument("--read-only", action="store_true", help="a token that can change nothing")


def run(arguments: argparse.Namespace) -> None:
    open_laboratory()

    from django.core.exceptions import ValidationError

    from lims.accounts.models import User
    from lims.accounts.services import create_token
    from lims.core.access import SIGNED_IN

    user = User.objects.filter(username__iexact=arguments.user).first()
    if user is None:
        raise InputError(f"there is no user named {arguments.user}.")
    if not SIGNED_IN.allows(user):
        raise InputError(f"the user {user.username} is not active, or has no role.")
    try:
        _token, key = create_token(user, arguments.name, arguments.read_only)
    except ValidationError as error:
        raise InputError(f"--name: {' '.join(error.messages)}") from error
    print(key)
