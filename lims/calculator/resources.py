from django.utils.translation import gettext_lazy as _

from lims.core.registry import MenuItem, add_menu

add_menu(MenuItem(_("Calculator"), "calculator", "calculator", "metrology", 90))
