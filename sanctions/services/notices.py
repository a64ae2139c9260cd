"""The notice, as text for the page and the mail, and as a PDF."""

from django.urls import reverse

from core.pdf import Pdf
from sanctions.models import Case
from tariff.clock import clock_text
from tariff.exact import dollars


def page_of(case: Case) -> str:
    return reverse("sanctions-detail", args=[case.participant.code, case.pk])


def standing(case: Case) -> list[str]:
    """Where the case stands, and what the participant can do next."""
    if case.status == Case.Status.NOTICED:
        so_far = " so far, and it grows each day" if case.growing else ""
        return [
            *filter(None, [case.remedy]),
            f"Nothing has been imposed. The most that can be is {dollars(case.maximum)}{so_far}.",
            f"Respond in the portal by {clock_text(case.respond_by)} to show why there should be no sanction, or a "
            "lower one. No decision is taken before then, and you may dispute the decision (MST 5.12.12).",
        ]
    imposed, most = dollars(case.imposed or 0), dollars(case.maximum - case.overstated_by)
    if case.status == Case.Status.IMPOSED:
        outcome = f"{imposed} of a maximum of {most} is imposed. You may dispute it."
    elif case.status == Case.Status.DISPUTED:
        outcome = f"The {imposed} imposed stands while the dispute is open. If you win, it is reversed."
    else:
        outcome = f"{case.get_status_display()}. You owe {imposed} in this case."
    corrected = f"It was decided on a maximum of {dollars(case.maximum)}. Corrected records put that at {most}."
    outdone = f"The {dollars(case.set_aside)} decided here is not billed while a larger ground stands in another case."
    return [outcome, *[corrected] * bool(case.overstated_by), *[outdone] * bool(case.set_aside)]


def heading(case: Case) -> list[tuple[str, str]]:
    return [
        ("To", f"{case.participant} ({case.participant.code})"),
        ("Case", case.number),
        ("Subject", case.title),
        ("Tariff section", case.section),
        ("Notice given", clock_text(case.noticed_at)),
        *map(tuple, case.facts),
    ]


def mail_text(case: Case) -> str:
    working = case.working
    steps = [
        f"{step['label']}: {step['how']}{step['value'] and ' = '}{step['value']} {step['unit']}".strip()
        for step in working["steps"]
    ]
    tables = [
        "\n".join(" | ".join(cell or "" for cell in row) for row in (table["columns"], *table["rows"][:62]))
        for table in working["tables"]
    ]
    facts = "\n".join(f"{label}: {value}" for label, value in heading(case))
    return "\n\n".join([facts, *standing(case), "\n".join(steps), *tables, "The case's page has this as a PDF."])


def pdf(case: Case) -> Pdf:
    document = Pdf(f"Sanction notice {case.number}")
    document.facts(heading(case))
    document.heading("What to do")
    for paragraph in standing(case):
        document.paragraph(paragraph)
    document.working(case.working)
    document.heading("History")
    history = [(clock_text(event.at), event.get_step_display(), event.text) for event in case.events.all()]
    document.table(("When", "Step", "What was said"), history)
    return document
