from lims.audit import services as audit
from lims.core.demo import TIME_ZONE, Demo
from lims.laboratory.models import Laboratory


def load(demo: Demo) -> None:
    lab = Laboratory(
        pk=1,
        name="示例温度计量实验室",
        name_en="Sample Temperature Laboratory",
        address="示例市计量路 1 号（示例数据）",
        address_en="1 Metrology Road, Sample City (sample data)",
        phone="000-0000 0000",
        email="laboratory@example.com",
        time_zone=TIME_ZONE,
        language="en",
        is_sample=True,
    )
    audit.create(demo.users["admin"], lab)
