from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, resolve_url
from django.template.response import TemplateResponse
from django.utils.decorators import method_decorator
from django.utils.http import urlencode
from django.views.decorators.cache import never_cache

from core._sent_once import View, acting_once
from core.registry import portal_apps


class StaffSite(admin.AdminSite):
    site_header = site_title = "ICAP Portal staff"
    index_title = "Staff home"
    # Review queues are wide.
    enable_nav_sidebar = False
    index_template = "core/admin/index.html"

    @method_decorator(never_cache)
    def login(self, request: HttpRequest, extra_context: dict[str, object] | None = None) -> HttpResponse:
        """The admin's own form would skip the second factor and the rate limits."""
        if not request.user.is_authenticated:
            destination = urlencode({"next": request.GET.get("next") or resolve_url("admin:index")})
            return redirect(f"{resolve_url('account_login')}?{destination}")
        if not self.has_permission(request):
            raise PermissionDenied("The admin is for ISO staff.")
        return redirect("admin:index")

    def admin_view(self, view: View, cacheable: bool = False) -> View:  # type: ignore[override]
        return super().admin_view(acting_once(view), cacheable)

    def index(self, request: HttpRequest, extra_context: dict[str, object] | None = None) -> TemplateResponse:
        from core.registers.admin import queues_of  # The site is made before the models are loaded.

        may_see = request.user.has_perm("core.view_participant")
        queues = [queue for app in portal_apps() for queue in (*app.queues(), *queues_of(app))] if may_see else []
        queues.sort(key=lambda queue: (queue.oldest is None, queue.oldest))
        steps = [step for app in portal_apps() for step in app.setup_steps()] if may_see else []
        context = {
            "queues": queues,
            "waiting": [queue for queue in queues if queue.count],
            "idle": sorted((queue for queue in queues if not queue.count), key=lambda queue: queue.title),
            "steps": steps,
            "steps_needed": sum(not step.optional for step in steps),
            "steps_done": sum(step.done and not step.optional for step in steps),
        }
        return super().index(request, context | (extra_context or {}))

    def each_context(self, request: HttpRequest) -> dict[str, object]:
        """Django's own also lists every model, for a sidebar that is turned off. That took most of a page's time."""
        return {
            "site_title": self.site_title,
            "site_header": self.site_header,
            "site_url": self.site_url,
            "has_permission": self.has_permission(request),
            "is_popup": False,
            "is_nav_sidebar_enabled": self.enable_nav_sidebar,
            "log_entries": self.get_log_entries(request),
        }
