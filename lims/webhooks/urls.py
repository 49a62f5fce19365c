from django.urls import path

from lims.webhooks import views

urlpatterns = [
    path("webhooks/add/", views.add, name="webhooks-add"),
    path("webhooks/<int:pk>/renew-secret/", views.renew_secret, name="webhooks-renew-secret"),
]
