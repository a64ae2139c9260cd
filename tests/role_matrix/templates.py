"""One rendered page for each template, found by visiting the role matrix's addresses."""

import re
from pathlib import Path

from django.conf import settings
from django.contrib import admin
from django.test import Client
from django.urls import resolve, reverse

from core.registers.admin import RegisterAdmin

_ACCOUNT_PAGES = ("account_change_password", "mfa_index", "mfa_activate_totp")


def project_templates():
    folder = Path(settings.TEMPLATES[0]["DIRS"][0])
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*.html")}


def _shape(name, address):
    """Addresses of one shape are drawn by the same code from the same template."""
    view = resolve(address).func
    if hasattr(view, "view_class"):
        return view.view_class.__name__, view.view_class.__module__, getattr(view.view_class, "template_name", None)
    for model, model_admin in admin.site._registry.items():
        if name.startswith(prefix := f"admin:{model._meta.app_label}_{model._meta.model_name}_"):
            page = name.removeprefix(prefix)
            if page in ("history", "delete", "import_file"):
                return page
            if isinstance(model_admin, RegisterAdmin):
                return page if page in ("changelist", "change", "add") else "act"
    return name


def pages_by_template(rules, clients, more=()):
    """{address: HTML}, and the templates that they use. ``more`` are further responses, for states and errors."""
    pages, used, shapes = {}, set(), set()

    def keep(address, response, always=False):
        names = {
            template.name for template in response.templates if not re.match("django/|allauth/", template.name or "")
        }
        if always or names - used:
            pages[address] = response.content
            used.update(template.name for template in response.templates)

    for name in ("account_login", "account_reset_password", "home"):
        keep(reverse(name), Client().get(reverse(name)), always=True)
    for name in _ACCOUNT_PAGES:
        keep(reverse(name), clients["filer"].get(reverse(name), follow=True), always=True)
    for at, response in enumerate(more):
        keep(f"{response.request['PATH_INFO']}?state={at}", response, always=True)
    for name, rule in sorted(rules.items()):
        role = next((role for role in ("administrator", "superuser", "anonymous") if role in (rule.get or ())), None)
        if role is None or name.startswith("api"):
            continue
        address = reverse(name, args=rule.args())
        if (shape := _shape(name, address)) not in shapes:
            response = clients[role].get(f"{address}?{rule.query}", rule.data() or None, follow=True)
            if response.get("Content-Type", "").startswith("text/html"):
                shapes.add(shape)
                keep(address, response)
    return pages, used
