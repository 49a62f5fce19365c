from typing import Any

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from lims.accounts.sign_in import start_session
from lims.core.access import PUBLIC, STAFF
from lims.core.form_pages import form_page
from lims.laboratory import services
from lims.laboratory.forms import SetUpForm
from lims.laboratory.selectors import laboratory


@PUBLIC
def set_up(request: HttpRequest) -> HttpResponseBase:
    if laboratory().pk:
        return redirect("home")

    def submit(values: dict[str, Any]) -> HttpResponseBase:
        start_session(
            request, services.set_up(set_up_url=request.build_absolute_uri("/").rstrip("/"), **values)
        )
        # The second page. Nothing is ticked in it, so that the answers are the laboratory's own.
        return redirect(f"{reverse('procedures-choose')}?in_use=&dials=&next={reverse('home')}")

    title = _("Set up your laboratory")
    return form_page(
        request, SetUpForm, submit, template="core/public_form.html", title=title, button=_("Start")
    )


@STAFF
def settings_page(request: HttpRequest) -> HttpResponseBase:
    return redirect(laboratory())
