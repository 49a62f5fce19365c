"""Customers, known by their names."""

from functools import lru_cache
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from lims.core.access import RECEPTION
from lims.customers.models import Customer
from lims.imports import bulk
from lims.imports.columns import FieldChecker, field_column
from lims.imports.plan import Plan, Progress, differences
from lims.tables.headers import Column
from lims.tables.spelling import plain
from lims.tables.table import Row

CUSTOMER_HEADERS = (
    "客户|客户名称|单位|单位名称|委托单位|委托方|送检单位|customer|customer name|company|client"
)


@lru_cache(maxsize=4096)
def likeness(text: str) -> str:
    """Names that differ only in case, spaces or the width of their brackets are one name."""
    return "".join(plain(text).split()).casefold()


class CustomerBook:
    """Every customer, and those that the file adds."""

    def __init__(self) -> None:
        self.exact = {customer.name: customer for customer in Customer.objects.order_by("-pk")}
        self.alike = {likeness(name): customer for name, customer in self.exact.items()}
        self.added: list[Customer] = []

    def find(self, name: str) -> Customer | None:
        return self.exact.get(name) or self.alike.get(likeness(name))

    def add(self, customer: Customer) -> Customer:
        self.exact[customer.name] = self.alike[likeness(customer.name)] = customer
        self.added.append(customer)
        return customer


class CustomersPlan(Plan):
    rule = RECEPTION
    unlisted = ["retired"]

    def wanted_columns(self) -> list[Column]:
        return [
            field_column(Customer, "name", CUSTOMER_HEADERS, required=True),
            field_column(Customer, "address", "地址|单位地址|通讯地址|客户地址"),
            field_column(Customer, "contact", "联系人|contact name"),
            field_column(Customer, "phone", "电话|联系电话|手机|手机号|tel|telephone|mobile|phone number"),
            field_column(Customer, "email", "邮箱|电子邮箱|电子邮件|mail|email address"),
            field_column(Customer, "language", more={"en": "英文|英语", "zh-hans": "中文|Chinese|zh|zh-cn"}),
            field_column(Customer, "wants_recalls", "到期提醒|recalls|reminders"),
            field_column(Customer, "retired"),
        ]

    def prepare(self, progress: Progress) -> None:
        self.book, self.checker = CustomerBook(), FieldChecker(Customer)
        self.changed: list[tuple[Customer, Any]] = []
        self.seen: dict[str, Row] = {}
        for rows in bulk.batches(self.table.rows, progress):
            for row in rows:
                try:
                    self._consider(row)
                except ValidationError as error:
                    self.report(error, row.number)

    def _consider(self, row: Row) -> None:
        values = self.checker.clean(row.values)
        customer = self.book.find(name := values.pop("name"))
        if customer is None:
            customer = self.book.add(Customer(name=name, **values))
            self.note(row.number, "customers", name, values, is_new=True)
        elif (changed := differences(customer, values)) and customer.name in self.seen:
            message = _("Row %(row)s has the same customer with other details. Keep one of the two rows.")
            raise ValidationError({"name": message % {"row": self.seen[customer.name].number}})
        else:
            self.note(row.number, "customers", customer.name, changed)
            for field, (_old, new) in changed.items():
                setattr(customer, field, new)
            if changed:
                self.changed.append((customer, changed))
        self.seen.setdefault(customer.name, row)

    def apply(self, reason: str, progress: Progress) -> None:
        for customers in bulk.batches(self.book.added, lambda done: progress(done / 2)):
            bulk.add_all(self.user, customers, reason)
        for changes in bulk.batches(self.changed, lambda done: progress(0.5 + done / 2)):
            bulk.change_all(self.user, changes, reason)
