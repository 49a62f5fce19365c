from django.apps import AppConfig


class TraceabilityConfig(AppConfig):
    name = "lims.traceability"

    def ready(self) -> None:
        from lims.standards.fitness import IN_HOUSE_CHECKS
        from lims.traceability.doubts import objections

        IN_HOUSE_CHECKS.append(objections)
