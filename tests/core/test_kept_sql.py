from core._kept_sql import as_ids, kept_sql
from core.models import Membership
from tests import factories
from tests.threads import at_once


def test_the_query_is_built_once_and_its_rows_are_read_afresh_on_any_thread(transactional_db):
    built = []

    @kept_sql
    def members_of(ids):
        built.append(ids)
        return Membership.objects.filter(participant__in=ids).select_related("participant").order_by("pk")

    def read(*ids):
        return [(each.participant.code, each.level) for each in members_of(as_ids(ids))]

    one, two = (factories.participant(code, "lse") for code in ("ONE", "TWO"))
    factories.member(one)
    assert read(one.pk, two.pk) == [("ONE", "filer")]
    members_of(as_ids([one.pk, two.pk]))[0].level = "administrator"
    factories.member(two, "viewer")
    assert at_once(*[lambda: read(two.pk, one.pk)] * 2) == [[("ONE", "filer"), ("TWO", "viewer")]] * 2
    assert (read(two.pk), read()) == ([("TWO", "viewer")], [])
    assert built == [{one.pk, two.pk}, {two.pk}, set()]
