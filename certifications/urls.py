from django.urls import path

from certifications.views import PositionPage

urlpatterns = [path("p/<slug:code>/position/", PositionPage.as_view(), name="position")]
