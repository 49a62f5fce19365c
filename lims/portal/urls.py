from django.urls import path

from lims.portal import api, views

urlpatterns = [
    path("join/<int:pk>/<str:key>/", views.join, name="join-portal"),
    path("portal/", views.home, name="portal"),
    path("portal/instruments/", views.instruments, name="portal-instruments"),
    path("portal/instruments/<int:pk>/", views.instrument, name="portal-instrument"),
    path("portal/jobs/", views.jobs, name="portal-jobs"),
    path("portal/certificates/", views.certificates, name="portal-certificates"),
]

api_urlpatterns = [path("join/<int:pk>/<str:key>/", api.Joining.as_view(), name="join-portal")]
