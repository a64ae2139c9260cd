from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from tariff.calculators.inputs import Value
from tariff.errors import Refused
from tariff.parameters import Book, InForce
from tariff.working import Answer, as_text


@dataclass(frozen=True)
class Calculator:
    """A rule that can be run by name on JSON. ``fields`` describes its input for the what-if page."""

    name: str
    title: str
    section: str
    fields: dict[str, str]
    example: dict[str, object]
    rule: Callable[[Value, InForce], Answer[dict[str, object]]]

    def run(
        self, document: object, book: Book, default_day: date = date.max
    ) -> dict[str, object] | list[dict[str, object]]:
        """One answer for an object, a list of them for a list. ``as_of`` in an input picks the parameters' date."""
        if not isinstance(document, list):
            return self._answer(document, book, default_day)
        answers = []
        for number, item in enumerate(document, 1):
            try:
                answers.append(self._answer(item, book, default_day))
            except Refused as refusal:
                raise Refused(f"Item {number} of {len(document)}: {refusal}") from None
        return answers

    def _answer(self, item: object, book: Book, default_day: date) -> dict[str, object]:
        given = Value(item)
        answer = self.rule(given, book.on(given["as_of"].day() if given["as_of"].given else default_day))
        given.refuse_unread()
        return {"result": as_text(answer.result), "working": answer.working.as_json()}
