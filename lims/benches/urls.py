from django.urls import path

from lims.benches import api, views

urlpatterns = [
    path("benches/<int:pk>/pairing-code/", views.pairing_code, name="benches-pairing-code"),
    path("bench-connections/<int:pk>/panel/", views.panel, name="bench-connections-panel"),
]
api_urlpatterns = [
    path("bench/pair/", api.PairView.as_view(), name="bench-pair"),
    path("bench/poll/", api.PollView.as_view(), name="bench-poll"),
]
