from django.urls import path

from lims.traceability import api, views

urlpatterns = [path("standards/<int:pk>/affected/", views.affected, name="standards-affected")]

api_urlpatterns = [
    path("standards/<int:pk>/affected/", api.Affected.as_view(), name="standards-affected"),
    path(
        "standards/<int:pk>/affected/export/", api.AffectedExport.as_view(), name="standards-affected-export"
    ),
    path(
        "standards/<int:pk>/affected-customers/",
        api.AffectedCustomers.as_view(),
        name="standards-affected-customers",
    ),
    path(
        "standard-certificates/<int:pk>/chain/",
        api.StandardChain.as_view(),
        name="standard-certificates-chain",
    ),
    path("certificates/<int:pk>/chain/", api.CertificateChain.as_view(), name="certificates-chain"),
    path(
        "instruments/<int:pk>/suggested-interval/",
        api.SuggestedInterval.as_view(),
        name="instruments-suggested-interval",
    ),
]
