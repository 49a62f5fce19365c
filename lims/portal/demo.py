from lims.core.demo import Demo
from lims.jobs.models import OPEN
from lims.notices.services import mark_read
from lims.portal import services


def finish(demo: Demo) -> None:
    clerk, person = demo.users["technician"], demo.users["customer-a"]
    at_home = demo.customers["a"].instruments.filter(retired=False).exclude(jobs__status__in=OPEN)
    services.request_calibration(
        person,
        at_home.exclude(due_date=None).order_by("due_date")[:2],
        other_instruments="数字温度计 Digital thermometer, DT-200, (-20~120)℃ (sample data)",
        wishes="请加测 37 ℃。Please add 37 °C. (sample data)",
        needed_by=demo.day(21),
    )
    beyond = services.request_calibration(
        demo.users["customer-b"], other_instruments="红外温度计 Infrared thermometer (sample data)"
    )
    services.decline(clerk, beyond, "不在本实验室能力范围内。This is outside our scope. (sample data)")
    for key in "ab":
        notices = demo.customers[key].notices.filter(created_at__date__lt=demo.day(-14))
        mark_read(demo.users[f"customer-{key}"], list(notices))
    services.invite(clerk, demo.customers["b"], "示例联系人 Sample contact")
