import re
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.benches import connecting
from lims.benches.models import Bench, Mode
from lims.core.forms import Form, ModelForm, NumberField, TextField
from lims.jobs.layout import short_name
from lims.jobs.state import WorksheetState

CHANNEL = r"[A-Za-z0-9-]{1,12}"


class BenchForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Bench
        fields = ["name"]


class BenchWatchForm(Form):
    mode = Mode.WATCH

    bench = forms.ModelChoiceField(Bench.objects.all(), label=_("Bench PC"), required=False, empty_label=None)
    standard_channel = forms.RegexField(rf"\A{CHANNEL}\Z", label=_("Standard's channel"), required=False)
    window_minutes = forms.IntegerField(
        label=_("Minutes that must be stable"), min_value=1, max_value=120, initial=10, required=False
    )
    largest_range = NumberField(
        label=_("Largest change of the bath"),
        difference=True,
        positive=True,
        required=False,
        help_text=_(
            "In °C. The procedure's own limit holds in any case. Where it has none and this is empty: "
            "0.02 °C, or the bath's surveyed fluctuation if that is more."
        ),
    )

    def prepare(self, user: Any, subject: Any) -> None:
        benches, self.state = connecting.benches_for(subject), WorksheetState(subject)
        self.fields["bench"].queryset = Bench.objects.filter(pk__in=[each.pk for each in benches])
        if len(benches) == 1 and (run := connecting.next_run(self.state, self.mode)):
            self.initial["standard_channel"], channels = connecting.usual_channels(
                benches[0], self.state, run
            )
        else:
            channels = {}
        self.initial["channels"] = "\n".join(
            f"{job} {short_name(job)}: {channels.get(str(job.pk), '')}" for job in self.state.open_jobs
        )


class BenchStartForm(Form):
    cutout_confirmed = forms.BooleanField(
        label=_("I am at the bench, and the bath's independent cutout is set"),
        required=False,
        help_text=_("Needed where the bench drives the bath. Software is no safety device."),
    )


class BenchScanForm(BenchStartForm, BenchWatchForm):
    mode = Mode.SCAN

    channels = TextField(
        label=_("Sensors' channels"),
        required=False,
        max_length=20_000,
        widget=forms.Textarea({"rows": 10}),
        help_text=_(
            "A line for each job: its number, and after a colon its channel. Compare with the wiring."
        ),
    )
    soak_minutes = forms.IntegerField(
        label=_("Further minutes to soak"), min_value=0, max_value=600, initial=2, required=False
    )
    set_by_hand = forms.BooleanField(
        label=_("I set the bath by hand"),
        required=False,
        help_text=_("A bath that is not wired to the bench is always set by hand."),
    )
    field_order = ["bench", "standard_channel", "channels", "window_minutes", "soak_minutes", "largest_range"]
    field_order += ["set_by_hand", "cutout_confirmed"]

    def clean_channels(self) -> dict[str, str]:
        jobs, found = {job.number: str(job.pk) for job in self.state.open_jobs}, {}
        for line in filter(str.strip, self.cleaned_data["channels"].splitlines()):
            parts = re.fullmatch(rf"([^\s:：]+)(?:\s.*)?[:：]\s*({CHANNEL})", line.strip())
            if not parts or parts[1] not in jobs or jobs[parts[1]] in found:
                message = gettext("“%(line)s” must name an open job once, and after a colon its channel.")
                raise forms.ValidationError(message % {"line": line.strip()[:80]})
            found[jobs[parts[1]]] = parts[2]
        return found


class BenchSkipForm(Form):
    reason = forms.CharField(label=_("Reason"), max_length=200)
