"""A user's own account: profile, language, password, two-step sign-in and tokens."""

from typing import Any

import pyotp
import segno
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from lims.accounts import forms, services
from lims.accounts.credentials import decrypt_totp, encrypt_totp
from lims.core.access import PUBLIC, SIGNED_IN, user_of
from lims.core.form_pages import form_page, next_url


def _saved(request: HttpRequest) -> HttpResponseBase:
    messages.success(request, _("Saved."))
    return redirect("account")


@SIGNED_IN
def account(request: HttpRequest) -> HttpResponseBase:
    user = user_of(request)

    def submit(values: dict[str, Any]) -> HttpResponseBase:
        services.change_profile(user, **values)
        return _saved(request)

    title = _("My account")
    return form_page(
        request, forms.ProfileForm, submit, subject=user, title=title, template="accounts/account.html"
    )


@PUBLIC
@require_POST
def choose_language(request: HttpRequest) -> HttpResponseBase:
    response = redirect(next_url(request, reverse("home")))
    language = request.POST.get("language", "")
    if language in dict(settings.LANGUAGES):
        response.set_cookie(settings.LANGUAGE_COOKIE_NAME, language, max_age=365 * 24 * 3600, samesite="Lax")
        if SIGNED_IN.allows(request.user):
            services.change_profile(user_of(request), language=language)
    return response


@SIGNED_IN
def change_password(request: HttpRequest) -> HttpResponseBase:
    def submit(values: dict[str, Any]) -> HttpResponseBase:
        update_session_auth_hash(request, services.change_own_password(user_of(request), **values))
        return _saved(request)

    return form_page(
        request,
        forms.ChangePasswordForm,
        submit,
        title=_("Change password"),
        help=_("Your other sessions end. Your API tokens go on working until you revoke them."),
        cancel_url=reverse("account"),
    )


@SIGNED_IN
@never_cache
def two_step(request: HttpRequest) -> HttpResponseBase:
    user = user_of(request)

    def stop(values: dict[str, Any]) -> HttpResponseBase:
        services.stop_two_step(user, user, **values)
        return _saved(request)

    def start(values: dict[str, Any]) -> HttpResponseBase:
        services.start_two_step(user, secret, **values)
        del request.session["offered_totp"]
        return _saved(request)

    if user.totp_secret:
        title = _("Turn off two-step sign-in")
        return form_page(
            request, forms.PasswordForm, stop, title=title, button=title, cancel_url=reverse("account")
        )
    secret = decrypt_totp(request.session.setdefault("offered_totp", encrypt_totp(pyotp.random_base32())))
    address = pyotp.TOTP(secret).provisioning_uri(user.username, issuer_name="Triplepoint")
    return form_page(
        request,
        forms.TwoStepForm,
        start,
        template="accounts/two_step.html",
        title=_("Turn on two-step sign-in"),
        button=_("Turn on two-step sign-in"),
        cancel_url=reverse("account"),
        secret=secret,
        qr_code=segno.make(address).svg_data_uri(scale=4),
    )


@SIGNED_IN
@never_cache
def new_token(request: HttpRequest) -> HttpResponseBase:
    def submit(values: dict[str, Any]) -> HttpResponseBase:
        token, key = services.create_token(user_of(request), **values)
        return render(request, "accounts/new_token.html", {"token": token, "key": key})

    return form_page(
        request, forms.TokenForm, submit, title=_("New token"), cancel_url=reverse("tokens-list")
    )
