from django.urls import path

from lims.tasks import views

urlpatterns = [path("tasks/<int:pk>/progress/", views.progress, name="tasks-progress")]
