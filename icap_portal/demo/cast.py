"""The demo's organizations and sign-ins. All are fictional."""

from typing import NamedTuple

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import Group

from core.models import Level, Participant, Role, User
from core.registry import AUDITOR, REVIEWER, SETTLEMENT

PASSWORD = "demo-password"

ORGANIZATIONS = {
    "DEMO-RIP": ("Example Demand Response", Role.RIP),
    "DEMO-RIP2": ("Make-Believe Load Partners", Role.RIP),
    "DEMO-EXT": ("Faraway Example Power", Role.SUPPLIER),
    "DEMO-EXT2": ("Neverland Hydro", Role.SUPPLIER),
    "DEMO-GEN": ("Fictional Generating", Role.SUPPLIER),
    "DEMO-LSE2": ("Storybook Retail Power", Role.LSE),
    "DEMO-LSE": ("Sample City Energy", Role.LSE),
    "DEMO-MKT": ("Placeholder Trading", Role.MARKETER),
    "DEMO-TO": ("Imaginary Wires", Role.TRANSMISSION_OWNER),
    "DEMO-TO2": ("Pretend Upstate Grid", Role.TRANSMISSION_OWNER),
}


class SignIn(NamedTuple):
    email: str
    about: str
    participant: str = ""
    level: Level = Level.ADMINISTRATOR
    group: str = ""


SIGN_INS = (
    SignIn("rip@example.com", "Enrolls SCRs for Example Demand Response", "DEMO-RIP"),
    SignIn("rip2@example.com", "A second RIP, which cannot see the first", "DEMO-RIP2"),
    SignIn("external@example.com", "An external supplier that requests import rights", "DEMO-EXT"),
    SignIn("external2@example.com", "A second external supplier, with External CRIS Rights", "DEMO-EXT2"),
    SignIn("supplier@example.com", "A supplier with generators in the NYCA", "DEMO-GEN"),
    SignIn("owner@example.com", "A Transmission Owner", "DEMO-TO"),
    SignIn("owner2@example.com", "A second Transmission Owner", "DEMO-TO2"),
    SignIn("lse2@example.com", "A second Load Serving Entity", "DEMO-LSE2"),
    SignIn("lse@example.com", "A Load Serving Entity", "DEMO-LSE"),
    SignIn("marketer@example.com", "A marketer", "DEMO-MKT"),
    SignIn("viewer@example.com", "Reads Example Demand Response's pages", "DEMO-RIP", Level.VIEWER),
    SignIn("reviewer@example.com", "ISO staff: reviews filings and runs the calendar", group=REVIEWER),
    SignIn("settlement@example.com", "ISO staff: settlement", group=SETTLEMENT),
    SignIn("auditor@example.com", "ISO staff: reads everything, changes nothing", group=AUDITOR),
    SignIn("admin@example.com", "ISO staff: also manages staff accounts"),
)


def create() -> None:
    for code, (name, *roles) in ORGANIZATIONS.items():
        Participant.objects.get_or_create(code=code, defaults={"name": name, **{f"is_{role}": True for role in roles}})
    existing = set(User.objects.values_list("email", flat=True))
    missing = [sign_in for sign_in in SIGN_INS if sign_in.email not in existing]
    password = make_password(PASSWORD) if missing else ""
    for sign_in in missing:
        is_staff = not sign_in.participant
        account = User.objects.create(
            email=sign_in.email,
            password=password,
            is_demo=True,
            is_staff=is_staff,
            is_superuser=is_staff and not sign_in.group,
        )
        account.groups.set(Group.objects.filter(name=sign_in.group))
        if sign_in.participant:
            account.memberships.create(participant=participant(sign_in.participant), level=sign_in.level)


def user(name: str) -> User:
    return User.objects.get(email=f"{name}@example.com")


def participant(code: str) -> Participant:
    return Participant.objects.get(code=code)


def filer(code: str) -> User:
    return User.objects.get(memberships__participant__code=code, memberships__level=Level.ADMINISTRATOR, is_demo=True)
