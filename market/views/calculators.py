"""What-if pages. They store nothing."""

import json

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django.views.generic import FormView, TemplateView

from core.views.base import Page
from market.forms import WhatIfForm
from market.services import parameters
from tariff.calculators import CALCULATORS, Calculator, parse_json
from tariff.clock import market_day
from tariff.errors import Refused


def calculator_or_404(name: str) -> Calculator:
    if name not in CALCULATORS:
        raise Http404
    return CALCULATORS[name]


def _readable(example: dict[str, object]) -> str:
    """JSON with one field, or one item of a list of objects, on each line."""

    def value(item: object) -> str:
        if isinstance(item, list) and item and isinstance(item[0], dict):
            return "[\n    " + ",\n    ".join(map(json.dumps, item)) + "\n  ]"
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
        self.intro = f"{self.calculator.section}. Change the example and calculate. Nothing is filed or stored."
        return super().dispatch(request, *args, **kwargs)

    def get_initial(self) -> dict[str, object]:
        return {"document": _readable(self.calculator.example)}

    def form_valid(self, form: WhatIfForm) -> HttpResponse:
        try:
            document = parse_json(form.cleaned_data["document"])
            answered = parameters.calculate(self.calculator, document, market_day(timezone.now()))
        except Refused as refusal:
            form.add_error("document", str(refusal))
            return self.form_invalid(form)
        answers = answered if isinstance(answered, list) else [answered]
        return self.render_to_response(self.get_context_data(form=form, answers=answers))
