from django.urls import path

from lims.operations import views

urlpatterns = [path("system/", views.system, name="system")]
