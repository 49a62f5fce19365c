"""What a reader needs to check a seal after its key has expired: every issuer, and their word on revocation.

This imports pyHanko, which is slow, so only sealing with a time-stamp server loads it.
"""

import logging
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from asn1crypto.x509 import Certificate
from django.utils.translation import gettext as _
from pyhanko.sign.general import extract_certificate_info
from pyhanko.sign.validation.dss import DocumentSecurityStore
from pyhanko_certvalidator import CertificateValidator, ValidationContext, errors
from pyhanko_certvalidator.fetchers import Fetchers
from pyhanko_certvalidator.fetchers.requests_fetchers import RequestsFetcherBackend

from lims.core.errors import Refused

logger = logging.getLogger(__name__)

FETCH_SECONDS = 5
LONGEST_CHAIN = 8
CLOCK_SKEW = timedelta(minutes=5)


async def _chain_of(own: Certificate, known: Sequence[Certificate], fetchers: Fetchers) -> list[Certificate]:
    """Up to a root, or as far as the issuers are known or published."""
    chain = [own]
    while not (top := chain[-1]).self_issued and len(chain) < LONGEST_CHAIN:
        issuers = [each for each in known if each.subject == top.issuer] or [
            each async for each in fetchers.cert_fetcher.fetch_cert_issuers(top) if each.subject == top.issuer
        ]
        if not issuers:
            break
        chain.append(issuers[0])
    return chain


async def _gather(own: Certificate, known: Sequence[Certificate]) -> dict[str, list[Any]] | None:
    """None if some of it cannot be had. Whether the root deserves trust is for each reader to judge."""
    fetchers = RequestsFetcherBackend(FETCH_SECONDS).get_fetchers()
    try:
        chain = await _chain_of(own, known, fetchers)
        if len(chain) == 1:
            return {"certs": chain, "ocsps": [], "crls": []} if own.self_issued else None
        context = ValidationContext(
            trust_roots=chain[-1:],
            other_certs=[*chain, *known],
            allow_fetching=True,
            fetchers=fetchers,
            revocation_mode="hard-fail",
            time_tolerance=CLOCK_SKEW,
        )
        await CertificateValidator(own, validation_context=context).async_validate_usage(set())
    except errors.RevokedError as error:
        message = _("The key of “%(holder)s” has been revoked. Use another key or time-stamp server.")
        raise Refused(message % {"holder": own.subject.native.get("common_name", "—")}) from error
    except (errors.ValidationError, errors.PathError, OSError, ValueError) as error:
        logger.warning("No validation data for %s: %s", own.subject.human_friendly, error)
        return None
    return {"certs": chain, "ocsps": context.ocsps, "crls": context.crls}


async def embed(writer: Any, chain: Sequence[Certificate], stamper: Any) -> None:
    """Add the data of the key and of the time-stamp server, all or none.

    It goes in before the seal, which then covers the file to its last byte.
    """
    token = await stamper.async_dummy_response("sha256")
    server = extract_certificate_info(token["content"])
    own = await _gather(chain[0], chain[1:])
    stamp = await _gather(server.signer_cert, [*server.other_certs, *chain[1:]])
    if own and stamp:
        data: dict[str, Any] = {kind: [*own[kind], *stamp[kind]] for kind in own}
        DocumentSecurityStore.supply_dss_in_writer(writer, None, **data)
