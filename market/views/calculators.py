"""What-if pages. They store nothing."""

import json

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django.views.generic import FormView, TemplateView

from core.views.base import Page
from market.forms import WhatIfForm
from market.services import parameters
from tariff.calculators import CALCULATORS, Calculator, _cases, parse_json
from tariff.clock import market_day
from tariff.errors import Refused


def calculator_or_404(name: str) -> Calculator:
    if name not in CALCULATORS:
        raise Http404
    return CALCULATORS[name]


def _readable(example: dict[str, object]) -> str:
    """JSON with one field, or one item of a list or table of objects, on each line."""

    def value(item: object) -> str:
        if isinstance(item, list) and item and isinstance(item[0], dict):
            return "[\n    " + ",\n    ".join(map(json.dumps, item)) + "\n  ]"
        if isinstance(item, dict) and any(isinstance(each, dict | list) for each in item.values()):
            lines = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in item.items())
            return "{\n    " + ",\n    ".join(lines) + "\n  }"
        return json.dumps(item)

    return "{\n" + ",\n".join(f'  "{name}": {value(item)}' for name, item in example.items()) + "\n}"


class Calculators(Page, TemplateView):
    title = "What-if calculators"
    intro = "The portal's own rules on your figures, with today's parameters. Nothing is filed or stored."
    template_name = "market/calculators.html"
    extra_context = {"calculators": CALCULATORS.values()}


class WhatIf(Page, FormView):
    template_name = "market/what_if.html"
    form_class = WhatIfForm
    submit_label = "Calculate"

    def dispatch(self, request: HttpRequest, *args: str, **kwargs: str) -> HttpResponseBase:
        self.calculator = calculator_or_404(kwargs["name"])
        self.title = f"What if: {self.calculator.title}"
        self.intro = f"{self.calculator.section}. Change a worked case and calculate. Nothing is filed or stored."
        numbered = {str(number): case for number, case in enumerate(self.calculator.cases, 1)}
        self.case = numbered.get(request.GET.get("case", "1"))
        if "case" in request.GET and not self.case:
            raise Http404
        return super().dispatch(request, *args, **kwargs)

    def get_initial(self) -> dict[str, object]:
        return {"document": _readable(self.case.input if self.case else self.calculator.example)}

    def expected(self) -> list[tuple[str, object]]:
        return list(_cases.flattened(self.case.result or {"Refused": self.case.refused})) if self.case else []

    def form_valid(self, form: WhatIfForm) -> HttpResponse:
        try:
            document = parse_json(form.cleaned_data["document"])
            answered = parameters.calculate(self.calculator, document, market_day(timezone.now()))
        except Refused as refusal:
            form.add_error("document", str(refusal))
            return self.form_invalid(form)
        answers = answered if isinstance(answered, list) else [answered]
        return self.render_to_response(self.get_context_data(form=form, answers=answers))
