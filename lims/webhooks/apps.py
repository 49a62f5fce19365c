from django.apps import AppConfig


class WebhooksConfig(AppConfig):
    name = "lims.webhooks"

    def ready(self) -> None:
        from lims.audit.services import listen
        from lims.webhooks.events import hear

        listen(hear)
