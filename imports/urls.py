from django.urls import path
from rest_framework.routers import SimpleRouter

from imports import views

urlpatterns = [path("import-tally/", views.Tally.as_view(), name="import-tally")]

router = SimpleRouter()
router.register("import-tally", views.TallyApi, basename="import-tally")
