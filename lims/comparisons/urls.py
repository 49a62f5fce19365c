from django.urls import path

from lims.comparisons import views

ANALYSIS = "comparison-analyses/<int:pk>"

urlpatterns = [
    path("participant/", views.home, name="participant-home"),
    path(f"{ANALYSIS}/results/<int:index>/", views.result, name="comparison-analyses-result"),
    path(f"{ANALYSIS}/points/<int:index>/pairs/", views.pairs, name="comparison-analyses-pairs"),
    path(
        f"{ANALYSIS}/points/<int:index>/chart.svg", views.difference_chart, name="comparison-analyses-d-chart"
    ),
    path(f"{ANALYSIS}/bands/<int:index>/chart.svg", views.en_chart, name="comparison-analyses-en-chart"),
]
