from django.urls import path

from lims.laboratory import views

urlpatterns = [
    path("set-up/", views.set_up, name="set-up"),
    path("laboratory/", views.settings_page, name="laboratory"),
]
