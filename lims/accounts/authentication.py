"""`Authorization: Token …`."""

from datetime import timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication
from rest_framework.exceptions import AuthenticationFailed

from lims.accounts.models import Token, User
from lims.accounts.services import digest_of


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.objects.select_related("user").filter(digest=digest_of(key)).first()
        if token is None or not token.user.is_active:
            raise AuthenticationFailed(_("This token is not known."))
        if token.revoked_at:
            cause = token.get_revoked_because_display()
            raise AuthenticationFailed(f"{_('This token has been revoked.')} {cause}".strip())
        if token.has_expired(timezone.localdate()):
            raise AuthenticationFailed(_("This token has expired."))
        now = timezone.now()
        # Noted only now and then, so that reading does not cost a write.
        if token.last_used_at is None or now - token.last_used_at > timedelta(minutes=10):
            Token.objects.filter(pk=token.pk).update(last_used_at=now)
        return token.user, token


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {
            "type": "apiKey",
            "in": "header",
            "name": "Authorization",
            "description": "`Token` and the key.",
        }
