from django.apps import AppConfig


class TraceabilityConfig(AppConfig):
    name = "lims.traceability"

    def ready(self) -> None:
        from lims.audit.services import listen
        from lims.standards.fitness import IN_HOUSE_CHECKS
        from lims.traceability.doubts import objections
        from lims.traceability.late_entries import hear

        IN_HOUSE_CHECKS.append(objections)
        listen(hear)
