from django.apps import AppConfig


class JobsConfig(AppConfig):
    name = "lims.jobs"

    def ready(self) -> None:
        from lims.equipment.specification import WATCHERS
        from lims.jobs.instrument_changes import watch

        WATCHERS.append(watch)
