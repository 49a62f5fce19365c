from django.urls import path

from lims.jobs import views

urlpatterns = [
    path("worksheets/<int:pk>/exchange/", views.exchange, name="worksheets-exchange"),
    path("jobs/<int:pk>/confirm-at-cell/", views.confirm, name="jobs-confirm-at-cell"),
    path("jobs/<int:pk>/budget/", views.budget, name="jobs-budget"),
]
