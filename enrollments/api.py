from functools import cached_property

import django_filters
from django.http import HttpResponseBase
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from core.api.base import (
    FILE,
    ByParticipant,
    ModelSerializer,
    Month,
    OwnParticipant,
    Reason,
    RowChoice,
    ScopedViewSet,
    writes,
)
from core.api.records import FindingSerializer, JobSerializer, ReceiptSerializer, UploadSerializer
from core.exports import FORMATS
from core.models import Finding, Role
from core.services import _arrivals, access
from core.tables import MonthFilter
from enrollments import tables
from enrollments.models import Draft, Enrollment, Line
from enrollments.services import _accredited, _rescinding, drafts, results, review, submission, template, verification
from enrollments.views.drafts import marked_file
from market.services._accreditation import Table
from readers.enrollment import COLUMNS, SERIES


def _kw(*, required: bool = True, allow_null: bool = False) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=15, decimal_places=3, required=required, allow_null=allow_null)


class ScrSerializer(ModelSerializer):
    class Meta:
        model = Line
        fields: tuple[str, ...] = (*COLUMNS, *tables.COMPUTED, "accreditation_factor", "hours_factor")


class LineSerializer(ScrSerializer):
    class Meta(ScrSerializer.Meta):
        fields = ("row", "outcome", "changes", *ScrSerializer.Meta.fields)


class DraftSerializer(ModelSerializer):
    status = serializers.CharField(source="state", help_text="checking, failed, ready, submitted or discarded")
    upload = UploadSerializer(allow_null=True)
    job = JobSerializer()
    receipt = serializers.CharField(source="filing.number", allow_null=True)

    class Meta:
        model = Draft
        fields = (
            "id",
            "participant",
            "month",
            "source",
            "status",
            "created_at",
            "upload",
            "job",
            "counts",
            "notes",
            "receipt",
        )


class EnrollmentSerializer(ModelSerializer):
    scr = ScrSerializer(source="line")
    receipt = serializers.CharField(source="filing.number")
    brought_in_from = serializers.CharField(source="filing.source", help_text="Empty if the RIP filed it.")

    class Meta:
        model = Enrollment
        fields = ("id", "participant", "month", "status", "reason", "reviewed_at", "receipt", "scr", "brought_in_from")

    def to_representation(self, instance: Enrollment) -> dict[str, object]:
        _accredited.bring_up([instance.line], instance.month, self._factors)
        return super().to_representation(instance)

    @cached_property
    def _factors(self) -> Table:
        """One for a whole page."""
        shown = self.parent.instance if self.parent else [self.instance]
        return Table(each.month for each in shown or ())


class AggregationSerializer(serializers.Serializer):
    participant = serializers.CharField(source="rip")
    month = Month()
    aggregation = serializers.CharField()
    zone = serializers.CharField()
    approved = serializers.IntegerField()
    pending = serializers.IntegerField()
    acl_kw = serializers.DecimalField(15, 1)
    net_acl_kw = serializers.DecimalField(15, 1)
    declared_kw = _kw()
    icap_kw = _kw()
    ucap_kw = _kw()
    offerable_mw = serializers.DecimalField(15, 1)
    accreditation_factor = serializers.DecimalField(5, 4, allow_null=True)


class ForMonth(serializers.Serializer):
    participant = OwnParticipant()
    month = Month()


class EnrollmentUpload(ForMonth):
    file = serializers.FileField()


class TemplateQuery(ForMonth):
    file_format = serializers.ChoiceField(FORMATS, default="csv")


class ScrHour(serializers.Serializer):
    hour_beginning = serializers.DateTimeField()
    load_kw = _kw(allow_null=True)
    to_reduction_kw = _kw(required=False, allow_null=True)
    dadrp_reduction_kw = _kw(required=False, allow_null=True)
    dsasp_baseline_kw = _kw(required=False, allow_null=True)


class ScrEntry(ModelSerializer):
    hours = ScrHour(many=True)

    class Meta:
        model = Line
        fields = (*COLUMNS, "hours")

    def validate_hours(self, hours: list[dict[str, object]]) -> list[dict[str, object]]:
        if len({hour["hour_beginning"] for hour in hours}) < len(hours):
            raise serializers.ValidationError("An hour is given twice.")
        return hours


class ScrEntries(ForMonth):
    scrs = ScrEntry(many=True, allow_empty=False, max_length=1000)


class DraftFilter(ByParticipant):
    month = MonthFilter()


class EnrollmentFilter(ByParticipant, tables.EnrollmentFilter):
    month = MonthFilter()
    receipt = django_filters.CharFilter("filing__number")


class Drafts(ScopedViewSet):
    """A draft is checked in the background: poll it until its status is `ready`, then submit it."""

    queryset = Draft.objects.select_related("participant", "upload__participant", "job", "filing")
    serializer_class = DraftSerializer
    filterset_class = DraftFilter

    @writes({"multipart/form-data": EnrollmentUpload}, {202: DraftSerializer})
    def create(self, request: Request) -> Response:
        """Upload the month's whole list."""
        return self.shown(
            drafts.from_upload(self.user, now=_arrivals.or_now(), **self.validated(EnrollmentUpload)), 202
        )

    @writes(ForMonth, {202: DraftSerializer})
    @action(["post"], detail=False, url_path="carry-forward")
    def carry_forward(self, request: Request) -> Response:
        """Start from last month's SCRs."""
        return self.shown(drafts.carry_forward(self.user, now=_arrivals.or_now(), **self.validated(ForMonth)), 202)

    @writes(ScrEntries, {202: DraftSerializer})
    @action(["post"], detail=False)
    def entries(self, request: Request) -> Response:
        """Add or correct some SCRs, leaving the month's others as they are."""
        given = self.validated(ScrEntries)
        entries = [
            template.Entry(
                scr, {(name, hour["hour_beginning"]): hour.get(name) for hour in scr["hours"] for name in SERIES}
            )
            for scr in given.pop("scrs")
        ]
        return self.shown(drafts.from_entries(self.user, entries=entries, now=_arrivals.or_now(), **given), 202)

    @extend_schema(parameters=[TemplateQuery], responses=FILE, filters=False)
    @action(detail=False)
    def template(self, request: Request) -> HttpResponseBase:
        """The month's template, filled with the RIP's SCRs."""
        given = self.validated(TemplateQuery, request.query_params)
        access.require_role(given["participant"], Role.RIP)
        return template.download(**given)

    @extend_schema(responses=LineSerializer(many=True), filters=False)
    @action(detail=True)
    def lines(self, request: Request, pk: str) -> Response:
        return self.page_of(self.get_object().lines.all(), LineSerializer)

    @extend_schema(responses=FindingSerializer(many=True), filters=False)
    @action(detail=True)
    def findings(self, request: Request, pk: str) -> Response:
        return self.page_of(Finding.objects.filter(upload=self.get_object().upload), FindingSerializer)

    @extend_schema(responses=FILE)
    @action(detail=True)
    def marked(self, request: Request, pk: str) -> HttpResponseBase:
        """The file as XLSX, with its faulty cells marked."""
        return marked_file(self.get_object())

    @writes(RowChoice, {201: ReceiptSerializer})
    @action(["post"], detail=True)
    def submit(self, request: Request, pk: str) -> Response:
        filing = submission.submit(self.user, self.get_object(), **self.validated(RowChoice))
        return Response(ReceiptSerializer(filing).data, 201)

    @writes(None, {202: DraftSerializer})
    @action(["post"], detail=True, url_path="check-again")
    def check_again(self, request: Request, pk: str) -> Response:
        return self.shown(drafts.check_again(self.user, self.get_object(), _arrivals.or_now()), 202)

    @writes(None, {200: DraftSerializer})
    @action(["post"], detail=True)
    def discard(self, request: Request, pk: str) -> Response:
        drafts.discard(self.user, draft := self.get_object())
        return self.shown(draft)


class Rescinding(Reason):
    later_months = serializers.BooleanField(default=False, help_text="Also in this RIP's later months.")


class Enrollments(ScopedViewSet):
    queryset = Enrollment.objects.select_related("participant", "line", "filing")
    serializer_class = EnrollmentSerializer
    filterset_class = EnrollmentFilter

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def working(self, request: Request, pk: str) -> Response:
        """How the ACL, any Net or Verified ACL, and then ICAP and UCAP, were reached."""
        enrollment = self.get_object()
        explained, verified = results.explain(enrollment.line), verification.of_enrollment(enrollment, timezone.now())
        further = {"net_acl": explained.net_working, "verified_acl": verified and verified.working}
        return Response(
            {"acl": explained.acl, "capacity": explained.capacity, **{k: v for k, v in further.items() if v}}
        )

    @extend_schema(responses=AggregationSerializer(many=True), filters=True)
    @action(detail=False)
    def aggregations(self, request: Request) -> Response:
        """The sums over the approved SCRs that the filters select."""
        return self.page_of(results.aggregations(self.filter_queryset(self.get_queryset())), AggregationSerializer)

    @writes(None, {201: ReceiptSerializer})
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        return Response(ReceiptSerializer(submission.withdraw(self.user, self.get_object())).data, 201)

    @writes(None, {200: EnrollmentSerializer}, may_try=True)
    @action(["post"], detail=True)
    def approve(self, request: Request, pk: str) -> Response:
        """For reviewers."""
        enrollment = self.get_object()
        review.approve(self.user, Enrollment.objects.filter(pk=enrollment.pk))
        return self.shown(enrollment)

    @writes(Reason, {200: EnrollmentSerializer})
    @action(["post"], detail=True)
    def reject(self, request: Request, pk: str) -> Response:
        """For reviewers."""
        enrollment = self.get_object()
        review.reject(self.user, Enrollment.objects.filter(pk=enrollment.pk), **self.validated(Reason))
        return self.shown(enrollment)

    @writes(Rescinding, {200: EnrollmentSerializer}, may_try=True)
    @action(["post"], detail=True)
    def rescind(self, request: Request, pk: str) -> Response:
        """For reviewers: take back an approval that was given in error."""
        _rescinding.rescind(self.user, enrollment := self.get_object(), **self.validated(Rescinding))
        return self.shown(enrollment)


router = SimpleRouter()
router.register("enrollment-drafts", Drafts)
router.register("enrollments", Enrollments)
