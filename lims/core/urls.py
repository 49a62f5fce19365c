from django.urls import path

from lims.core import views
from lims.core.api.reference import Docs, Schema
from lims.core.api.scanning import Scan

urlpatterns = [
    path("", views.home, name="home"),
    path("search/", views.search, name="search"),
    path("api/schema/", Schema.as_view(), name="schema"),
    path("api/docs/", Docs.as_view(), name="api-docs"),
]

api_urlpatterns = [path("scan/", Scan.as_view(), name="scan")]
