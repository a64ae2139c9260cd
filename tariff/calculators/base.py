from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

from tariff._editions import formulas
from tariff.calculators import _cases
from tariff.calculators.inputs import Value
from tariff.errors import Refused
from tariff.parameters import Book, InForce
from tariff.working import Answer, as_text


class _Example:
    """The input of the first worked case, unless one was given. The file is read only when this is asked for."""

    def __get__(self, calculator: "Calculator | None", _: object) -> dict[str, object]:
        if calculator is None:
            return None  # type: ignore[return-value]  # The dataclass asks for the field's default.
        return vars(calculator)["example"] or next((case.input for case in calculator.cases), {})

    def __set__(self, calculator: "Calculator", given: dict[str, object] | None) -> None:
        vars(calculator)["example"] = given


def _no_rule(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    raise TypeError("A calculator needs a rule.")


@dataclass(frozen=True)
class Calculator:
    """A rule that can be run by name on JSON. ``fields`` describes its input for the what-if page."""

    name: str
    title: str
    section: str
    fields: dict[str, str]
    example: _Example = _Example()
    # It has a default only because it follows ``example``, whose place is promised.
    rule: Callable[[Value, InForce], Answer[dict[str, object]]] = _no_rule

    @property
    def cases(self) -> tuple[_cases.Case, ...]:
        return _cases.of(self.name)

    def faults(self, case: _cases.Case) -> list[str]:
        """How its answer, with the shipped parameters, differs from what the case expects."""
        try:
            return case.faults(as_text(self._work_out(case.input, Book(), date.max).result))
        except Refused as refusal:
            return case.faults(refusal)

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
        answer = self._work_out(item, book, default_day)
        return {"result": as_text(answer.result), "working": answer.working.as_json()}

    def _work_out(self, item: object, book: Book, default_day: date) -> Answer[dict[str, object]]:
        given = Value(item)
        in_force = book.on(given["as_of"].day() if given["as_of"].given else default_day)
        chosen = given["editions"].entries() if given["editions"].given else {}
        known = {formula.key: formula for formula in formulas()} if chosen else {}
        for key in sorted(chosen.keys() - known.keys()):
            raise chosen[key].refuse(f"is not a formula. They are {', '.join(known)}")
        numbers = {key: number.whole(least=1, most=len(known[key].all)) for key, number in chosen.items()}
        answer = self.rule(given, replace(in_force, editions=numbers))
        given.refuse_unread()
        used = {edition["formula"] for edition in answer.working.editions}
        for key in (key for key in chosen if known[key].title not in used):
            raise chosen[key].refuse("is a formula that this calculation does not use")
        return answer
