"""Who may work here: the staff groups, kept equal to what the apps declare, and no demo account."""

from django.apps import apps as installed_apps
from django.apps.registry import Apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission
from django.db import connections
from django.db.models import Q

from core.models import User
from core.registry import REVIEWER, STAFF_GROUPS, portal_apps
from core.services._rules import KINDS
from tariff.errors import Refused


def sync_groups(using: str, apps: Apps = installed_apps, **_: object) -> None:
    if Group._meta.db_table not in connections[using].introspection.table_names():
        return
    for app in portal_apps():
        create_permissions(app, verbosity=0, using=using, apps=apps)
    for name in STAFF_GROUPS:
        allowed = Q(pk=None)
        for app in portal_apps():
            reviews = [kind for kind in KINDS.values() if name == REVIEWER and kind.model._meta.app_config is app]
            declared = [
                *app.staff_permissions.get(name, ()),
                *(f"change_{kind.model._meta.model_name}" for kind in reviews),
            ]
            codenames = Q(codename__startswith="view_") | Q(codename__in=declared)
            allowed |= Q(content_type__app_label=app.label) & codenames
        group, _created = Group.objects.using(using).get_or_create(name=name)
        group.permissions.set(Permission.objects.using(using).filter(allowed))


def refuse_demo_accounts() -> None:
    if User.objects.filter(is_demo=True, is_active=True).exists():
        raise Refused("This database holds the demo, whose passwords are public. Give a real instance its own.")
