from django.urls import path

from lims.operations import api, views

urlpatterns = [path("system/", views.system, name="system")]
api_urlpatterns = [path("system/", api.System.as_view(), name="system")]
