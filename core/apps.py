from collections.abc import Iterator

from django.contrib import admin
from django.contrib.admin import apps as admin_apps
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate
from django.urls import register_converter
from django.utils.module_loading import autodiscover_modules

from core import registry
from core.converters import MonthConverter

_SECOND_PERSON = ("add_secondpersonsum", "change_approval")


class CoreConfig(registry.PortalApp):
    name = "core"
    default = True
    verbose_name = "Participants and records"
    staff_permissions = {
        registry.REVIEWER: (
            *registry.editing("participant"),
            "add_invitation",
            "change_job",
            "change_golive",
            *_SECOND_PERSON,
        ),
        registry.SETTLEMENT: _SECOND_PERSON,
    }
    setup_records = ("membership", "invitation", "auditevent", "notification", "job")

    def ready(self) -> None:
        from core import _quick_migrations, _timeouts, accounts, frozen  # noqa: F401  (accounts connects its signals)
        from core.services import staff

        register_converter(MonthConverter, "month")
        # Celery finds tasks only when its own worker starts; the embedded one needs them too.
        autodiscover_modules("tasks")
        autodiscover_modules("registers")
        autodiscover_modules("dues")
        connection_created.connect(_timeouts.apply)
        pre_migrate.connect(_timeouts.lift_for_migration, sender=self)
        pre_migrate.connect(_quick_migrations.narrow, sender=self)
        pre_migrate.connect(frozen.lift_for_migration, sender=self)
        post_migrate.connect(frozen.restore_after_migration, sender=self)
        post_migrate.connect(staff.sync_groups, sender=self)

    def verify(self) -> Iterator[registry.Verified]:
        from core.services import _filed_rows, seals, verification

        yield verification.receipts()
        yield verification.uploads()
        yield seals.verify()
        yield _filed_rows.verify()
        yield _filed_rows.guards()


class StaffAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "core.site.StaffSite"

    def ready(self) -> None:
        from core.registers.admin import register_all

        super().ready()
        register_all()
        # Staff groups follow the code, and tokens and authenticators belong to their users.
        for model in list(admin.site._registry):
            if not isinstance(model._meta.app_config, registry.PortalApp):
                admin.site.unregister(model)
