from django.apps import AppConfig


class BenchesConfig(AppConfig):
    name = "lims.benches"

    def ready(self) -> None:
        from lims.benches.built_in import wake
        from lims.benches.connecting import wanted

        wanted.connect(wake)
