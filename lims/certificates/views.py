from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from lims.certificates import checking, integrity, wording
from lims.certificates.forms import CheckForm
from lims.certificates.models import Certificate, Status
from lims.certificates.recomputing import is_of_this_release
from lims.certificates.services.numbering import open_hold
from lims.certificates.services.settings import saved_settings
from lims.core.access import PUBLIC, QUALITY, STAFF, scope
from lims.core.procedures import is_gone
from lims.laboratory.selectors import today


@PUBLIC
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def check(request: HttpRequest, token: str = "") -> HttpResponse:
    """Where a certificate's QR code leads. Without a token, a dropped file finds its own certificate."""
    template, headers = "certificates/check.html", {"X-Robots-Tag": "noindex"}
    if wait := checking.wait_of(request):
        response = render(request, template, {"wait": wait}, status=429)
        headers["Retry-After"] = str(wait)
    else:
        certificate = checking.by_token(token) if token else None
        context: dict[str, object] = {"is_unknown": bool(token and not certificate), "form": CheckForm()}
        if request.method == "POST":
            form = context["form"] = CheckForm(request.POST, request.FILES)
            if form.is_valid():
                owner = checking.by_file(form.cleaned_data["file"])
                certificate = certificate if token else owner
                context |= {
                    "file_name": form.cleaned_data["file"].name,
                    "file_matches": owner and owner == certificate,
                }
        if certificate:
            context |= {
                "facts": checking.public_facts(certificate),
                "document": wording.title_of(certificate.document),
                "has_run_out": certificate.valid_until and certificate.valid_until < today(),
                "hold": open_hold(),
            }
        else:
            context["lost"] = checking.lost_period()
        response = render(request, template, context, status=404 if context["is_unknown"] else 200)
    for name, value in headers.items():
        response[name] = value
    return response


@STAFF
@require_safe
def recompute(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(
        scope(request.user, Certificate.objects.exclude(status=Status.PREPARING)), pk=pk
    )
    return render(
        request,
        "certificates/recompute.html",
        {
            "object": certificate,
            "is_of_this_release": is_of_this_release(certificate.snapshot["dossier"]),
            "is_gone": is_gone(certificate.procedure),
            **integrity.examine(certificate),
        },
    )


@QUALITY
@require_safe
def settings_page(request: HttpRequest) -> HttpResponseBase:
    return redirect(saved_settings())
