from django.urls import include, path

from enrollments.views import drafts, months, scrs

_month = [
    path("", months.Month.as_view(), name="enrollment-month"),
    path("template.<slug:file_format>", months.Template.as_view(), name="enrollment-template"),
    path("upload/", months.Upload.as_view(), name="enrollment-upload"),
    path("carry-forward/", months.CarryForward.as_view(), name="enrollment-carry-forward"),
    path("enter/", scrs.Enter.as_view(), name="scr-enter"),
    path("aggregations/", months.Aggregations.as_view(), name="aggregations"),
    path("aggregation/", months.Aggregation.as_view(), name="aggregation"),
]
_draft = [
    path("", drafts.Lines.as_view(), name="draft"),
    path("findings/", drafts.Findings.as_view(), name="draft-findings"),
    path("marked.xlsx", drafts.MarkedFile.as_view(), name="draft-marked"),
    path("lines/<int:line>/", scrs.PreviewLine.as_view(), name="draft-line"),
    path("submit/", drafts.Submit.as_view(), name="draft-submit"),
    path("check-again/", drafts.CheckAgain.as_view(), name="draft-check-again"),
    path("discard/", drafts.Discard.as_view(), name="draft-discard"),
]
_scr = [
    path("", scrs.Scr.as_view(), name="scr"),
    path("correct/", scrs.Enter.as_view(), name="scr-correct"),
    path("withdraw/", scrs.Withdraw.as_view(), name="scr-withdraw"),
]

urlpatterns = [
    path("p/<slug:code>/enrollment/", months.Months.as_view(), name="enrollment"),
    path("p/<slug:code>/enrollment/<month:month>/", include(_month)),
    path("p/<slug:code>/enrollment/drafts/<int:pk>/", include(_draft)),
    path("p/<slug:code>/scrs/<int:pk>/", include(_scr)),
]
