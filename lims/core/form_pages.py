"""The pages that change a resource: add, edit and the steps."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Model
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.functional import SimpleLazyObject
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from lims.core import registry
from lims.core.errors import FAULTS, Refused, Stale, faults_of
from lims.core.forms import build_form
from lims.core.models import FileStoreError
from lims.core.resource import Resource
from lims.core.steps import Step

MAX_SELECTION = 200


def show_faults(form: forms.BaseForm, error: Exception) -> None:
    """Put a service's refusal on the form, each fault at its field."""
    for fault in faults_of(error):
        form.add_error(fault.field if fault.field in form.fields else None, fault.message)


def form_page(
    request: HttpRequest,
    form_class: Any,
    submit: Callable[[dict[str, Any]], HttpResponseBase],
    *,
    subject: Any = None,
    template: str = "core/form.html",
    **context: Any,
) -> HttpResponseBase:
    """Show a form; when it is valid, answer with `submit(values)`. A refusal keeps what was typed."""
    sent = {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}
    initial = {
        name: request.GET.getlist(name)
        if getattr(field.widget, "allow_multiple_selected", False)
        else request.GET[name]
        for name, field in form_class.base_fields.items()
        if name in request.GET
    }
    form = build_form(form_class, request.user, subject, initial=initial, **sent)
    # A page may ask for what a released API call must be able to leave out.
    form.is_on_page = True
    if sent and form.is_valid():
        try:
            return submit(form.cleaned_data)
        except FAULTS as error:
            show_faults(form, error)
        except FileStoreError as error:
            form.add_error(None, str(error))
    version = request.POST.get("version", _version_of(subject) or "")
    return render(request, template, {"form": form, "object": subject, "version": version, **context})


def next_url(request: HttpRequest, default: str) -> str:
    asked = request.GET.get("next", "")
    return asked if asked.startswith("/") and url_has_allowed_host_and_scheme(asked, None) else default


def _version_of(subject: Any) -> int:
    """Of an object, or of ticked rows: versions only grow, so their sum shows a change to any."""
    return sum(getattr(each, "version", 0) for each in (subject if isinstance(subject, list) else [subject]))


def _version(request: HttpRequest) -> int | None:
    sent = request.POST.get("version", "")
    return int(sent) if sent.isdecimal() and len(sent) < 12 else None


def add_page(request: HttpRequest, resource: Resource) -> HttpResponseBase:
    back = reverse(f"{resource.name}-list")
    if resource.parent and (key := request.GET.get(resource.parent, "")).isdecimal() and key.isascii():
        back = registry.url_of(resource.model._meta.get_field(resource.parent).related_model(pk=key)) or back

    def submit(values: dict[str, Any]) -> HttpResponseBase:
        added = resource.add(request.user, values)
        messages.success(request, _("Added: %(name)s") % {"name": added})
        if "another" in request.POST:
            query = request.GET.copy()
            for name in resource.kept_for_next:
                query.setlist(name, [text for text in request.POST.getlist(name) if text])
            return redirect(f"{request.path}?{query.urlencode()}")
        return redirect(next_url(request, added.get_absolute_url()))

    return form_page(
        request,
        resource.form,
        submit,
        template=resource.form_template,
        resource=resource,
        title=_("New %(kind)s") % {"kind": resource.model._meta.verbose_name},
        cancel_url=next_url(request, back),
        offers_another=True,
    )


def edit_page(request: HttpRequest, resource: Resource, pk: int) -> HttpResponseBase:
    subject = get_object_or_404(resource.rows(request.user), pk=pk)
    back = next_url(request, subject.get_absolute_url())

    def submit(values: dict[str, Any]) -> HttpResponseBase:
        resource.edit(request.user, subject, values, _version(request))
        messages.success(request, resource.saved_message(subject))
        return redirect(back)

    return form_page(
        request,
        resource.edit_form or resource.form,
        submit,
        subject=subject,
        template=resource.form_template,
        resource=resource,
        title=_("Edit %(name)s") % {"name": subject},
        reasons=list(resource.edit_guard(request.user, subject)),
        cancel_url=back,
    )


def selection(resource: Resource, user: Any, keys: list[Any]) -> list[Any]:
    if not 0 < len(keys) <= MAX_SELECTION:
        raise Refused(_("Choose between 1 and %(most)s rows first.") % {"most": MAX_SELECTION})
    numbers = {int(key) for key in keys if str(key).isdecimal() and len(str(key)) < 19}
    found = list(resource.rows(user).filter(pk__in=numbers).order_by("pk"))
    if len(found) < len(set(map(str, keys))):
        raise Refused(_("Some of the chosen rows do not exist."))
    return found


def _ticked(request: HttpRequest, rows: list[Any]) -> list[Any]:
    """A step's own template may let the user narrow the selection, with `ticking` and `ticked`."""
    if "ticking" not in request.POST:
        return rows
    if ticked := [row for row in rows if str(row.pk) in request.POST.getlist("ticked")]:
        return ticked
    raise Refused(_("Tick at least one."))


def step_page(
    request: HttpRequest, resource: Resource, step: Step, pk: int | None = None
) -> HttpResponseBase:
    user, back = request.user, reverse(f"{resource.name}-list")
    subject: Any = None
    if step.on == "object":
        subject = get_object_or_404(resource.rows(user), pk=pk)
        back = subject.get_absolute_url()
    elif step.on == "selection":
        try:
            subject = selection(resource, user, request.GET.getlist("id"))
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(back)

    def submit(values: dict[str, Any]) -> HttpResponseBase:
        if _version(request) not in (None, _version_of(subject)):
            raise Stale
        outcome = step.take(user, _ticked(request, subject) if step.on == "selection" else subject, values)
        if isinstance(outcome, HttpResponseBase):
            return outcome
        messages.success(request, step.done or _("Done: %(step)s") % {"step": step.label})
        goes_on = isinstance(outcome, Model) and outcome.pk and not step.stay and registry.url_of(outcome)
        return redirect(next_url(request, goes_on or back))

    return form_page(
        request,
        step.form,
        submit,
        subject=subject,
        template=step.template,
        resource=resource,
        step=step,
        title=step.label,
        button=step.label,
        help=step.help,
        reasons=SimpleLazyObject(lambda: step.reasons(user, subject)),
        cancel_url=next_url(request, back),
    )
