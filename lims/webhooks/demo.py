from lims.core.demo import Demo
from lims.webhooks import services
from lims.webhooks.models import EventType


def finish(demo: Demo) -> None:
    """Paused before its one message can leave, and at a name that is reserved never to exist."""
    admin = demo.users["admin"]
    webhook, _secret = services.add_webhook(
        admin,
        name="Sample business system",
        url="https://erp.example.invalid/triplepoint",
        events=[EventType.CERTIFICATE_ISSUED.value, EventType.JOB_READY.value],
    )
    services.send_test(admin, webhook)
    services.pause(admin, webhook)
