from django.urls import path

from sanctions.views import DataOwedPage

urlpatterns = [path("p/<slug:code>/scr-data-owed/", DataOwedPage.as_view(), name="scr-data-owed")]
