from django.urls import path

from lims.standards import views

urlpatterns = [
    path("standards/<int:pk>/drift.svg", views.drift_chart, name="standards-drift-chart"),
    path("standards/<int:pk>/control-<int:index>.svg", views.control_chart, name="standards-control-chart"),
]
