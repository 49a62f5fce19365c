from django.urls import path

from lims.budgets import views

urlpatterns = [
    path(
        "budgets/of/<slug:procedure>/<slug:standard_type>/", views.of_procedure, name="budgets-of-procedure"
    ),
    path("budgets/preview/", views.preview, name="budgets-preview"),
    path("budgets/<int:pk>/preview/", views.preview, name="budgets-preview"),
    path("budgets/runs/", views.start_trial_run, name="budgets-runs"),
    path("budgets/<int:pk>/runs/", views.start_trial_run, name="budgets-runs"),
    path("budgets/runs/<int:pk>/", views.trial_run, name="budgets-run"),
    path("budgets/runs/<int:pk>/histogram/", views.trial_run_histogram, name="budgets-run-histogram"),
    path("budget-versions/<int:pk>/histogram/", views.histogram, name="budget-versions-histogram"),
]
