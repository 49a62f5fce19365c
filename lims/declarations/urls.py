from django.urls import path

from lims.declarations import views

urlpatterns = [
    path("own-procedures/trial/", views.trial, name="own-procedures-trial"),
    path("own-procedures/trial/pdf/", views.trial_certificate, name="own-procedures-trial-pdf"),
]
