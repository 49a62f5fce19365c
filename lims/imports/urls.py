from django.urls import path

from lims.imports import views

urlpatterns = [path("imports/template/", views.template, name="imports-template")]
