from django.utils.translation import gettext_lazy as _

from lims.core.access import ADMIN
from lims.core.registry import MenuItem, add_menu, register
from lims.core.resource import Resource
from lims.laboratory import services
from lims.laboratory.forms import LaboratoryForm
from lims.laboratory.models import Laboratory

add_menu(MenuItem(_("Laboratory"), "laboratory", "building", "settings", 10))


@register
class Laboratories(Resource):
    model = Laboratory
    name = "laboratories"
    write = ADMIN
    columns = ["name", "address"]
    details = fields = LaboratoryForm.Meta.fields
    form = LaboratoryForm
    update = services.change_laboratory
