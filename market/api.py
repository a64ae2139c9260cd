import django_filters
from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import mixins, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from core.api.base import ModelSerializer, PublicViewSet
from core.api.plumbing import ExactJsonParser
from market.filters import CalendarFilter
from market.models import CalendarEvent, PeakHour, PeakHourList
from market.services import parameters
from market.views.calculators import calculator_or_404
from tariff.calculators import CALCULATORS
from tariff.clock import iso, market_day
from tariff.periods import CapabilityPeriod


class CalendarEventSerializer(ModelSerializer):
    class Meta:
        model = CalendarEvent
        fields = ("id", "event", "month", "opens_at", "due_at", "section", "mark", "set_by_staff")


class PeakHourSerializer(ModelSerializer):
    period = serializers.CharField(source="peak_list.period.slug", help_text="The period of the load.")
    hour_beginning = serializers.DateTimeField(source="hour")

    class Meta:
        model = PeakHour
        fields = ("period", "zone", "rank", "hour_beginning", "nyca_load_mw")


class PeakHourFilter(django_filters.FilterSet):
    period = django_filters.CharFilter(method="in_period", label="The period of the load, such as summer-2016")

    class Meta:
        model = PeakHour
        fields = ("zone",)

    def in_period(self, hours: QuerySet, name: str, value: str) -> QuerySet:
        return hours.filter(peak_list__period_start=CapabilityPeriod.parse(value).first_day)


class ParameterSerializer(serializers.Serializer):
    key = serializers.CharField()
    title = serializers.CharField()
    value = serializers.CharField()
    unit = serializers.CharField(allow_blank=True)
    section = serializers.CharField()
    mark = serializers.CharField()
    effective_from = serializers.DateField(allow_null=True)
    set_by_staff = serializers.BooleanField()


class WorkedCaseSerializer(serializers.Serializer):
    name = serializers.CharField()
    arithmetic = serializers.CharField()
    input = serializers.JSONField()
    result = serializers.JSONField(allow_null=True, help_text="With the shipped parameters. Null if it is refused.")
    refused = serializers.CharField(allow_blank=True, help_text="Words of the refusal, if one is expected.")


class CalculatorSerializer(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()
    section = serializers.CharField()
    inputs = serializers.DictField(source="fields", child=serializers.CharField())
    example = serializers.JSONField()
    cases = WorkedCaseSerializer(many=True)


class Calendar(PublicViewSet):
    queryset = CalendarEvent.objects.all()
    serializer_class = CalendarEventSerializer
    filterset_class = CalendarFilter


class PeakHours(mixins.ListModelMixin, viewsets.GenericViewSet):
    permission_classes = ()
    queryset = (
        PeakHour.objects.filter(peak_list__status=PeakHourList.Status.POSTED)
        .prefetch_related("peak_list")
        .order_by("-peak_list__period_start", "zone", "rank")
    )
    serializer_class = PeakHourSerializer
    filterset_class = PeakHourFilter


class Parameters(viewsets.ViewSet):
    permission_classes = ()

    @extend_schema(responses=ParameterSerializer(many=True))
    def list(self, request: Request) -> Response:
        """Every dated value of every parameter."""
        return Response(parameters.history())


@extend_schema_serializer(many=False)
class ClockSerializer(serializers.Serializer):
    now = serializers.DateTimeField()


class Clock(viewsets.ViewSet):
    permission_classes = authentication_classes = ()

    @extend_schema(responses=ClockSerializer)
    def list(self, request: Request) -> Response:
        """The server's time, by which windows open and close."""
        return Response({"now": iso(timezone.now())}, headers={"Cache-Control": "no-store"})


class Calculators(viewsets.GenericViewSet):
    serializer_class = CalculatorSerializer
    parser_classes = (ExactJsonParser,)
    pagination_class = None
    filter_backends = ()

    def list(self, request: Request) -> Response:
        return Response(self.get_serializer(CALCULATORS.values(), many=True).data)


class Calculate(viewsets.ViewSet):
    parser_classes = (ExactJsonParser,)

    @extend_schema(request=OpenApiTypes.ANY, responses={200: OpenApiTypes.ANY})
    def create(self, request: Request, name: str) -> Response:
        """Run a rule on an input, or on a list of them. Each answer has a `result` and its `working`."""
        return Response(parameters.calculate(calculator_or_404(name), request.data, market_day(timezone.now())))


router = SimpleRouter()
router.register("calendar", Calendar)
router.register("peak-hours", PeakHours)
router.register("parameters", Parameters, basename="parameter")
router.register("calculators", Calculators, basename="calculator")
router.register(r"calculators/(?P<name>[a-z-]+)", Calculate, basename="calculate")
router.register("clock", Clock, basename="clock")
