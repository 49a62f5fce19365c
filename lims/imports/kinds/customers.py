"""Customers, known by their names."""

from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from lims.core.access import RECEPTION
from lims.customers.models import Customer
from lims.imports import bulk
from lims.imports.columns import FieldChecker, field_column
from lims.imports.plan import Plan, Progress, differences
from lims.tables import vocabulary
from lims.tables.headers import Column
from lims.tables.spelling import closed_up, known_unit, likeness
from lims.tables.table import Row


def customer_name(text: str, key: str) -> str:
    if not text.isascii() and (likeness(text) in vocabulary.words("counting_units") or known_unit(text)):
        raise ValidationError({key: _("“%(text)s” is a unit, not a customer.") % {"text": text}})
    return text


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
        names = ("address", "contact", "phone", "email", "language", "wants_recalls", "retired")
        return [
            field_column(Customer, "name", "customers", required=True),
            *(field_column(Customer, name, "customers") for name in names),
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
        customer = self.book.find(name := customer_name(values.pop("name"), "name"))
        if customer is None:
            customer = self.book.add(Customer(name=closed_up(name), **values))
            self.note(row.number, "customers", customer.name, values, is_new=True)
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
