from typing import Any

from django.db.models import F, Q
from django.utils import timezone

from lims.budgets.models import BudgetVersion
from lims.core.forms import ModelForm
from lims.quality.models import Assessment
from lims.standards.models import MeasurementStandard


class AssessmentForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Assessment
        fields = [
            "name",
            "measured_object",
            "range_min",
            "range_max",
            "mpe",
            "ratio",
            "procedure",
            "measurement_standard",
            "budget",
            "assessed_on",
        ]

    def prepare(self, user: Any, subject: Assessment | None) -> None:
        fields: Any = self.fields
        current = Q(budget__in_force=F("pk")) | Q(budget__latest=F("pk"))
        # A procedure's template has no figures of its own to assess.
        offered = Q(budget__procedure="", budget__retired=False) & current | Q(
            pk=subject and subject.budget_id
        )
        fields["budget"].queryset = BudgetVersion.objects.filter(offered).select_related("budget")
        in_use = Q(retired=False) | Q(pk=subject and subject.measurement_standard_id)
        fields["measurement_standard"].queryset = MeasurementStandard.objects.filter(in_use)
        fields["assessed_on"].initial = timezone.localdate()
