"""The pages for getting in and out."""

import time
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.tokens import default_token_generator
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from django.views.decorators.http import require_POST

from lims.accounts import credentials, forms, services
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import PUBLIC
from lims.core.error_pages import error_response
from lims.core.errors import Refused
from lims.core.form_pages import form_page, next_url
from lims.core.ratelimit import client_address, seconds_to_wait
from lims.tasks.services import enqueue

ATTEMPTS_PER_MINUTE = 60
RESETS_PER_MINUTE = 5
SECONDS_FOR_CODE = 300


def start_session(request: HttpRequest, user: User) -> None:
    auth.login(request, user)
    audit.log(user, gettext_noop("signed in"), user)


def _limit(request: HttpRequest, what: str, per_minute: int) -> None:
    if seconds_to_wait(f"{what}:{client_address(request)}", per_minute):
        raise Refused(_("Too many attempts from this address. Wait a minute."))


def _page(request: HttpRequest, form: Any, submit: Any, **context: Any) -> HttpResponseBase:
    return form_page(request, form, submit, **{"template": "core/public_form.html"} | context)


@PUBLIC
def sign_in(request: HttpRequest) -> HttpResponseBase:
    def submit(values: dict[str, Any]) -> HttpResponseBase:
        _limit(request, "sign-in", ATTEMPTS_PER_MINUTE)
        user, target = credentials.identify(**values), next_url(request, reverse("home"))
        if user.totp_secret:
            request.session["awaiting_code"] = [user.pk, time.time(), target]
            request.session["awaiting_as"] = user.get_session_auth_hash()
            return redirect("sign-in-code")
        start_session(request, user)
        return redirect(target)

    title = _("Sign in")
    return _page(
        request, forms.SignInForm, submit, title=title, button=title, template="accounts/sign_in.html"
    )


@PUBLIC
def ask_code(request: HttpRequest) -> HttpResponseBase:
    key, since, target = request.session.get("awaiting_code", [None, 0, ""])
    user = User.objects.filter(pk=key, is_active=True).first()
    if user is None or time.time() - since > SECONDS_FOR_CODE:
        return redirect("sign-in")
    if request.session.get("awaiting_as") != user.get_session_auth_hash():
        return redirect("sign-in")  # The password was reset after it was given.

    def submit(values: dict[str, Any]) -> HttpResponseBase:
        credentials.confirm_code(user, values["code"])
        del request.session["awaiting_code"], request.session["awaiting_as"]
        start_session(request, user)
        return redirect(target)

    return _page(request, forms.CodeForm, submit, title=_("Two-step sign-in"), button=_("Sign in"))


@PUBLIC
@require_POST
def sign_out(request: HttpRequest) -> HttpResponseBase:
    auth.logout(request)
    return redirect("sign-in")


@PUBLIC
def forgotten_password(request: HttpRequest) -> HttpResponseBase:
    title = _("Forgotten password")
    if not settings.EMAIL_URL:
        message = _("This laboratory sends no mail. Ask it to set a new password for you.")
        return error_response(request, 200, "", message)

    def submit(values: dict[str, Any]) -> HttpResponseBase:
        _limit(request, "reset", RESETS_PER_MINUTE)
        site = settings.PUBLIC_URL or request.build_absolute_uri("/").rstrip("/")
        for user in User.objects.filter(email__iexact=values["email"], is_active=True):
            enqueue(None, "accounts.send_reset_link", user, account=user.pk, site=site)
        messages.success(
            request, _("If an account has this address, a link is on its way. It works for a day.")
        )
        return redirect("sign-in")

    return _page(request, forms.ForgottenPasswordForm, submit, title=title, button=_("Send a link"))


@PUBLIC
def reset_password(request: HttpRequest, pk: int, token: str) -> HttpResponseBase:
    user = User.objects.filter(pk=pk, is_active=True).first()
    if user is None or not default_token_generator.check_token(user, token):
        return error_response(request, 404, "not_found", _("This link has expired or has been used."))

    def submit(values: dict[str, Any]) -> HttpResponseBase:
        services.reset_password(user, user, **values)
        messages.success(
            request,
            _(
                "Your password is changed, your sessions have ended and your API tokens are revoked. "
                "Sign in with the new password."
            ),
        )
        return redirect("sign-in")

    return _page(request, forms.NewPasswordForm, submit, title=_("Set password"))
