from django.apps import AppConfig


class CertificatesConfig(AppConfig):
    name = "lims.certificates"

    def ready(self) -> None:
        from lims.certificates.clock import why_not_sign
        from lims.jobs.guards import SIGNING_CHECKS

        SIGNING_CHECKS.append(why_not_sign)
