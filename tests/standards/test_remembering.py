from datetime import date

from lims.audit import services as audit
from lims.standards.selectors import due_dates
from tests.factories.standards import make_standard


def test_due_dates_cost_one_query_until_the_equipment_changes(lab, django_assert_num_queries):
    standard = make_standard(valid_from=date(2020, 1, 1), valid_until=date(2020, 12, 31))
    due_dates()
    with django_assert_num_queries(1):
        assert ("standard", standard, date(2020, 12, 31)) in due_dates()
    audit.change(None, standard, {"retired": True})
    assert standard not in [due.subject for due in due_dates()]
