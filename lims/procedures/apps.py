from django.apps import AppConfig

from lims.core.procedures import SOURCES


class ProceduresConfig(AppConfig):
    name = "lims.procedures"

    def ready(self) -> None:
        from lims.procedures.editions import Choice

        SOURCES.append(Choice())
