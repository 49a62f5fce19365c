from django.utils import timezone

from lims.customers.resources import Customers
from lims.tasks.models import Task
from lims.tasks.services import enqueue
from tests.factories.core import make_customer


def test_a_page_reloads_if_its_task_ended_while_it_was_drawn(staff, signed_in, monkeypatch):
    customer, client = make_customer(), signed_in(staff.reception)
    enqueue(None, "any.task", customer)

    def end_the_task(self, user, subject):
        Task.objects.filter(finished_at=None).update(status=Task.Status.DONE, finished_at=timezone.now())
        return {}

    monkeypatch.setattr(Customers, "context", end_the_task)
    assert ['"refresh"' in client.get(customer.get_absolute_url()).text for _ in range(2)] == [True, False]
