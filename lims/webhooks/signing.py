"""Secrets and signatures, in the scheme of the Standard Webhooks specification."""

import hmac
import secrets
from base64 import b64decode, b64encode

from django.utils import timezone

from lims.core.ciphers import cipher

_PREFIX = "whsec_"
PURPOSE = "webhook secret"


def new_secret() -> tuple[str, str]:
    """As it is shown once, and as it is stored."""
    secret = _PREFIX + b64encode(secrets.token_bytes(32)).decode()
    return secret, cipher(PURPOSE).encrypt(secret.encode()).decode()


def signed_headers(stored_secret: str, message_id: str, body: bytes) -> dict[str, str]:
    key = b64decode(cipher(PURPOSE).decrypt(stored_secret).removeprefix(_PREFIX.encode()))
    timestamp = str(int(timezone.now().timestamp()))
    signature = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{b64encode(signature).decode()}",
    }
