from django.urls import path

from lims.certificates import api, views

urlpatterns = [
    path("check/", views.check, name="check-file"),
    path("check/<slug:token>/", views.check, name="check-certificate"),
    path("certificates/<int:pk>/recompute/", views.recompute, name="certificates-recompute"),
    # There is one row, so this stands in for the list.
    path("certificate-settings/", views.settings_page, name="certificate-settings"),
]
api_urlpatterns = [
    path("check/", api.FileCheckView.as_view(), name="check-file"),
    path("check/<slug:token>/", api.CheckView.as_view(), name="check-certificate"),
]
