from django.apps import AppConfig
from django.core import checks
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.translation import gettext

from lims.core import collector, frozen, indexes, search
from uncertainty.language import use_translator


class CoreConfig(AppConfig):
    name = "lims.core"

    def ready(self) -> None:
        from lims.core.checks import check_resources  # it reads models, which are loaded only now

        checks.register(check_resources, checks.Tags.urls)
        collector.collect_seldom()
        use_translator(gettext)
        connection_created.connect(search.teach_sqlite)
        pre_migrate.connect(frozen.drop_triggers, sender=self)
        post_migrate.connect(frozen.install_triggers, sender=self)
        post_migrate.connect(indexes.install_indexes, sender=self)
