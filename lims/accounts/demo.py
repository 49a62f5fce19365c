from django.contrib.auth.hashers import make_password

from lims.accounts import services
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import Role
from lims.core.demo import Demo

PEOPLE = {
    "admin": ("Sample administrator 示例管理员", "", [Role.ADMIN]),
    "quality": ("Sample quality manager 示例质量负责人", "质量负责人 Quality manager", [Role.QUALITY]),
    "technician": ("Sample technician 示例检定员", "", [Role.TECHNICIAN, Role.RECEPTION]),
    "checker": ("Sample checker 示例核验员", "", [Role.CHECKER, Role.TECHNICIAN]),
    "signatory": ("Sample signatory 示例批准人", "技术负责人 Technical manager", [Role.SIGNATORY]),
    "customer-a": ("Sample contact A 示例联系人甲", "", [Role.CUSTOMER]),
    "customer-b": ("Sample contact B 示例联系人乙", "", [Role.CUSTOMER]),
}
# Person, role, procedure, and the first and last day counted from today.
AUTHORISATIONS = [
    ("technician", Role.TECHNICIAN, "", -1800, 500),
    ("checker", Role.CHECKER, "", -1800, 700),
    ("checker", Role.TECHNICIAN, "precision-mercury", -1800, 20),
    ("checker", Role.TECHNICIAN, "bimetallic", -1800, -12),
    ("signatory", Role.SIGNATORY, "", -1800, 900),
]


def load(demo: Demo) -> None:
    # Hashing is slow on purpose, and they all have the one password.
    password = make_password(demo.password)
    for name, (full_name, title, roles) in PEOPLE.items():
        user = User(username=name, full_name=full_name, title=title, roles=roles, password=password)
        user.email = f"{name}@example.com"
        demo.users[name] = audit.create(None, user)
    for name, role, procedure, start, end in AUTHORISATIONS:
        services.authorise(
            demo.users["quality"],
            user=demo.users[name],
            role=role,
            procedure=procedure,
            valid_from=demo.day(start),
            valid_until=demo.day(end),
            evidence="Sample training record 示例培训记录",
        )
