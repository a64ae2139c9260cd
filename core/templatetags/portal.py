import uuid
from decimal import Decimal

from django import template
from django.middleware.csrf import get_token
from django.utils.html import format_html

from tariff import exact
from tariff.clock import precise_text

register = template.Library()


@register.simple_tag(takes_context=True)
def once(context: template.RequestContext) -> str:
    """The hidden fields of a form that changes something: the CSRF token, and a key against double clicks."""
    field = '<input type="hidden" name="{}" value="{}">'
    return format_html(field * 2, "csrfmiddlewaretoken", get_token(context.request), "once", uuid.uuid4())


@register.filter
def figure(value: Decimal | int | None, places: int = 0) -> str:
    return "—" if value is None else exact.plain(value, places, grouped=True)


register.filter("microseconds", precise_text)
