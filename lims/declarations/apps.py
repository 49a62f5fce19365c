from django.apps import AppConfig
from django.core.signals import request_finished, request_started

from lims.core.procedures import SOURCES


class DeclarationsConfig(AppConfig):
    name = "lims.declarations"

    def ready(self) -> None:
        from lims.declarations import selectors

        SOURCES.append(selectors.Approved())
        request_started.connect(selectors.start_remembering)
        request_finished.connect(selectors.stop_remembering)
