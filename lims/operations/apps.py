from django.apps import AppConfig
from django.db.models.signals import pre_migrate


class OperationsConfig(AppConfig):
    name = "lims.operations"

    def ready(self) -> None:
        from lims.laboratory.selectors import laboratory
        from lims.operations.backup.saving import save_before_upgrade
        from lims.tasks.registry import use_local_settings

        def local_settings() -> tuple[str, str]:
            found = laboratory()
            return found.language, found.time_zone

        use_local_settings(local_settings)
        pre_migrate.connect(save_before_upgrade, sender=self)
