from django.urls import path

from market.views import calculators, peak_hours, reference

urlpatterns = [
    path("calendar/", reference.Calendar.as_view(), name="calendar"),
    path("parameters/", reference.Parameters.as_view(), name="parameters"),
    path("peak-hours/", peak_hours.PostedLists.as_view(), name="peak-hours"),
    path("peak-hours/<slug:period>/", peak_hours.PostedList.as_view(), name="peak-hour-list"),
    path("calculators/", calculators.Calculators.as_view(), name="calculators"),
    path("calculators/<slug:name>/", calculators.WhatIf.as_view(), name="calculator"),
]
