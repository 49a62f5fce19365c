from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.benches.models import Sample
from lims.tasks.models import Task
from lims.tasks.registry import daily

SAMPLE_DAYS = 14
BATCH = 20_000


@daily("benches.purge_samples", label=_("Delete the benches' old raw samples"))
def purge_samples(run: Task) -> None:
    """In batches, so that no other writer waits for long."""
    old = Sample.objects.filter(received_at__lt=timezone.now() - timedelta(days=SAMPLE_DAYS))
    while keys := list(old.order_by("pk").values_list("pk", flat=True)[:BATCH]):
        old.filter(pk__range=(keys[0], keys[-1])).delete()
