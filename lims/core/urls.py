from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.negotiation import DefaultContentNegotiation

from lims.core import views
from lims.core.access import PUBLIC
from lims.core.api.scanning import Scan


class Schema(SpectacularAPIView):
    rule = PUBLIC
    content_negotiation_class = DefaultContentNegotiation


class Docs(SpectacularSwaggerSplitView):
    rule = PUBLIC
    template_name = "core/api_docs.html"
    # YAML takes seconds longer to write and to read.
    url = "/api/schema/?format=json"


urlpatterns = [
    path("", views.home, name="home"),
    path("search/", views.search, name="search"),
    path("api/schema/", Schema.as_view(), name="schema"),
    path("api/docs/", Docs.as_view(), name="api-docs"),
]

api_urlpatterns = [path("scan/", Scan.as_view(), name="scan")]
