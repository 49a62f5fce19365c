from datetime import timedelta

from django.template import Context, Template
from django.utils import timezone

from lims.core.demo import play
from tests.factories.core import make_customer


def test_histories_are_played_in_the_order_of_their_days_by_their_clock(lab):
    start, made = timezone.now(), []

    def history(*days):
        for day in days:
            yield day
            made.append(make_customer(f"Day {day}"))

    play([history(-300, -2), history(-40, 0)])
    assert [each.name for each in made] == ["Day -300", "Day -40", "Day -2", "Day 0"]
    assert [(each.created_at - start).days for each in made] == [-300, -40, -2, 0]
    assert timezone.now() - start < timedelta(hours=1)


def test_pages_drawn_by_a_clock_set_back_keep_the_time_zone():
    def history():
        yield -1
        with timezone.override("Asia/Shanghai"):
            offsets.append(Template("{{ at|date:'O' }}").render(Context({"at": timezone.now()})))

    offsets = []
    play([history()])
    assert offsets == ["+0800"]
