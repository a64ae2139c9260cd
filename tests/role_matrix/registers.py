"""Rules for all the addresses of a register, from one statement of who may do what with it."""

from django.apps import apps

from tests import factories
from tests.role_matrix.roles import EVERYONE, FILERS, NOBODY, READERS, REVIEWERS, SIGNED_IN, STAFF, Rule


def _row(label, conditions):
    found = apps.get_model(label).objects.filter(**conditions).first()
    assert found, f"the demo has no {label} with {conditions}"
    return found


def register(
    slug, label, *, owner="participant", where=None, public=False, in_admin=True,
    acts=(), tools=(), staff_acts=None, staff_tools=None, downloads=(),
):  # fmt: skip
    """The RULES and ADMIN entries of a register over the model ``label``.

    ``where`` picks the demo row to try and ``owner`` is the lookup to its participant. ``acts`` and ``tools`` are for
    filers; an act may be (slug, lookup of the party). ``staff_acts`` and ``staff_tools`` map slugs to who may use them.
    """
    admin_name = f"admin:{label.replace('.', '_')}"

    def pk():
        return [_row(label, where or {}).pk]

    def code(party=owner):
        row = _row(label, where or {})
        return [] if public else [type(row).objects.values_list(f"{party}__code", flat=True).get(pk=row.pk)]

    readers = EVERYONE if public else READERS
    rules = {
        slug: Rule(code, get=readers),
        f"api:{slug}-list": Rule(get=EVERYONE if public else SIGNED_IN),
        f"api:{slug}-working": Rule(pk, get=readers),
    }
    for name in ("detail", *downloads):
        rules[f"{slug}-{name}"] = Rule(lambda: code() + pk(), get=readers)
        rules[f"api:{slug}-{name}"] = Rule(pk, get=readers)
    for name, party in (act if isinstance(act, tuple) else (act, owner) for act in acts):
        rules[f"{slug}-{name}"] = Rule(lambda party=party: code(party) + pk(), get=FILERS, post=FILERS)
        rules[f"api:{slug}-{name}"] = Rule(pk, post=FILERS)
    for name in tools:
        rules[f"{slug}-{name}"] = Rule(code, get=FILERS, post=FILERS)
        rules[f"api:{slug}-{name}"] = Rule(post=FILERS, data=lambda: {"participant": code()[0]})
    for args, by_slug in ((pk, staff_acts), (list, staff_tools)):
        for name, who in (by_slug or {}).items():
            rules[f"api:{slug}-{name}"] = Rule(args, post=who)
            if in_admin:
                rules[f"{admin_name}_{name.replace('-', '_')}"] = Rule(args, get=who, post=who)
    if in_admin:
        rules |= {f"{admin_name}_{name.replace('-', '_')}": Rule(pk, get=STAFF) for name in downloads}
    return rules, {label: (NOBODY, NOBODY, NOBODY)} if in_admin else {}


def kind(slug, label, *, keyed=True, tabular=False, reviewed=True, acts=(), staff_acts=None, **options):
    """The same for a kind of filing."""
    review = dict.fromkeys(("approve", "reject") if reviewed else (), REVIEWERS)
    rules, admin = register(slug, label, acts=("withdraw", *acts), staff_acts=review | (staff_acts or {}), **options)
    code = rules[slug].args
    rules[f"{slug}-new"] = Rule(code, get=FILERS, post=FILERS)
    rules[f"api:{slug}-list"] = Rule(get=SIGNED_IN, post=FILERS, post_data=lambda: {"participant": code()[0]})
    if keyed:
        rules[f"{slug}-correct"] = rules[f"{slug}-withdraw"]
    if tabular:
        rules[f"{slug}-upload"] = rules[f"{slug}-new"]
        rules[f"{slug}-template"] = Rule(lambda: [*code(), "xlsx"], get=READERS)
        rules[f"api:{slug}-upload"] = Rule(
            post=FILERS, data=lambda: {"participant": code()[0], "file": factories.file("a")}
        )
    return rules, admin


def merged(*pairs):
    """RULES and ADMIN for a module."""
    return tuple({name: value for pair in pairs for name, value in pair[part].items()} for part in (0, 1))
