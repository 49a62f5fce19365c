from django.urls import path

from lims.calculator import api, views
from lims.calculator.calculations import CALCULATIONS

urlpatterns = [
    path("calculator/", views.first_page, name="calculator"),
    *(
        path(
            f"calculator/{each.name}/",
            views.calculation_page,
            {"calculation": each},
            name=f"calculator-{each.name}",
        )
        for each in CALCULATIONS
    ),
]
api_urlpatterns = [
    path(f"calculator/{each.name}/", api.view_of(each), name=f"calculator-{each.name}")
    for each in CALCULATIONS
]
