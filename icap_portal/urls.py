from csp.decorators import csp_update
from django.contrib import admin
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

import certifications.api
import enrollments.api
import imports.urls
import market.api
import sanctions.api
import settlement.urls
from core.api import errors, intakes, records, trials
from core.registers import api as register_api
from core.registers import pages as register_pages
from icap_portal.views import comparisons, home, search

_api = [
    *records.router.urls,
    *intakes.router.urls,
    *trials.urls,
    *market.api.router.urls,
    *enrollments.api.router.urls,
    *imports.urls.router.urls,
    *settlement.urls.router.urls,
    *certifications.api.router.urls,
    *sanctions.api.router.urls,
    *search.router.urls,
    *register_api.routes(),
]
# Swagger UI styles its elements inline.
_api_docs = csp_update({"style-src": ["'self'", "'unsafe-inline'"]})(
    SpectacularSwaggerSplitView.as_view(url_name="api-schema")
)

handler400, handler404 = errors.bad_request, errors.not_found

urlpatterns = [
    # An address is an account's identity and came by invitation, so users do not manage it themselves.
    path("accounts/email/", home.not_offered),
    path("accounts/", include("allauth.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("api/v1/docs/", _api_docs, name="api-docs"),
    path("api/v1/", include((_api, "api"))),
    path("", home.Home.as_view(), name="home"),
    path("demo/<slug:name>.csv", home.DemoSample.as_view(), name="demo-sample"),
    path("p/<slug:code>/", home.Overview.as_view(), name="overview"),
    path("comparison-template.<slug:file_format>", comparisons.Template.as_view(), name="comparison-template"),
    path("search/", search.SearchPage.as_view(), name="search"),
    path("", include("core.urls")),
    path("", include("market.urls")),
    path("", include("enrollments.urls")),
    path("", include("imports.urls")),
    path("", include("settlement.urls")),
    path("", include("certifications.urls")),
    path("", include("sanctions.urls")),
    path("", include(register_pages.routes())),
]
