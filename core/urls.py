from django.urls import include, path

from core.views import health, intakes, people, records

_participant = [
    path("receipts/", records.Receipts.as_view(), name="receipts"),
    path("receipts/<slug:number>/", records.Receipt.as_view(), name="receipt"),
    path("audit-trail/", records.AuditTrail.as_view(), name="audit-trail"),
    path("notifications/", records.Notifications.as_view(), name="notifications"),
    path("intakes/<int:pk>/", intakes.Preview.as_view(), name="intake"),
    path("intakes/<int:pk>/marked.xlsx", intakes.Marked.as_view(), name="intake-marked"),
    path("intakes/<int:pk>/submit/", intakes.Submit.as_view(), name="intake-submit"),
    path("members/", people.Members.as_view(), name="members"),
    path("members/<int:pk>/", people.ChangeMember.as_view(), name="change-member"),
    path("invitations/new/", people.Invite.as_view(), name="invite"),
    path("invitations/<uuid:pk>/revoke/", people.RevokeInvitation.as_view(), name="revoke-invitation"),
]

urlpatterns = [
    path("p/<slug:code>/", include(_participant)),
    path("invitations/<str:token>/", people.AcceptInvitation.as_view(), name="invitation"),
    path("uploads/<uuid:pk>/", records.download_upload, name="upload"),
    path("jobs/<uuid:pk>/", records.job_progress, name="job"),
    path("health/", health.healthy, name="health"),
    path("health/alive/", health.alive, name="health-alive"),
    path("tokens/", people.Tokens.as_view(), name="tokens"),
    path("tokens/<slug:key>/revoke/", people.RevokeToken.as_view(), name="revoke-token"),
]
