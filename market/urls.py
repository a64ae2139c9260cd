from django.urls import path

from market.views import calculators, feeds, peak_hours, reference

urlpatterns = [
    path("calendar/", reference.Calendar.as_view(), name="calendar"),
    path("calendar.ics", feeds.PublicFeed.as_view(), name="calendar-ics"),
    path("feeds/<slug:secret>.ics", feeds.PrivateFeed.as_view(), name="feed-ics"),
    path("p/<slug:code>/calendar-feed/", feeds.Subscription.as_view(), name="calendar-feed"),
    path("p/<slug:code>/calendar-feed/revoke/", feeds.Revoke.as_view(), name="calendar-feed-revoke"),
    path("parameters/", reference.Parameters.as_view(), name="parameters"),
    path("peak-hours/", peak_hours.PostedLists.as_view(), name="peak-hours"),
    path("peak-hours/<slug:period>/", peak_hours.PostedList.as_view(), name="peak-hour-list"),
    path("calculators/", calculators.Calculators.as_view(), name="calculators"),
    path("calculators/<slug:name>/", calculators.WhatIf.as_view(), name="calculator"),
]
