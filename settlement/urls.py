from django.urls import path
from rest_framework.routers import SimpleRouter

from settlement import views

urlpatterns = [
    path("p/<slug:code>/unbilled/", views.Unbilled.as_view(), name="unbilled"),
    path("p/<slug:code>/unbilled/pdf/", views.UnbilledPdf.as_view(), name="unbilled-pdf"),
]

router = SimpleRouter()
router.register("settlement-preview", views.PreviewApi, basename="settlement-preview")
