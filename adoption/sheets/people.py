"""Participants, the people who are invited to act for them, and their credit."""

from collections.abc import Sequence

from adoption.sheets.base import REMOVED, Earlier, Row, Sheet
from adoption.sheets.columns import column, columns, participants
from adoption.sheets.entered import Entered
from auctions.models import CreditStanding
from core.models import Invitation, Level, Membership, Participant, Role, User
from core.services import audit, jobs, members
from readers.findings import WARNING


class Participants(Entered[Participant]):
    name, title, model, key = "participants", "Participants", Participant, ("code",)
    about = "Each organization, with at least one market role. One that is removed becomes inactive."
    columns = columns(Participant, "code", "name", *(f"is_{role}" for role in Role), "is_active")

    def remove(self, records: Sequence[Participant]) -> None:
        self.save_with(records, is_active=False)


class Invitations(Sheet):
    name, title, model, key = "invitations", "Invitations", Invitation, ("participant", "email")
    about = "Who is invited to each participant. An administrator can invite the rest."
    columns = (
        column(Invitation, "participant", among=participants()),
        column(Invitation, "email"),
        column(Invitation, "level", "Administrator, if left empty."),
    )

    def prepare(self, row: Row) -> bool:
        row.values["email"] = row.values["email"].lower()
        row.values.setdefault("level", Level.ADMINISTRATOR.value)
        return True

    def apply(self, fresh: Sequence[Row], gone: Sequence[Earlier]) -> None:
        user, now = self.run.user, self.run.now
        staff = set(User.objects.filter(is_staff=True).values_list("email", flat=True))
        joined = set(Membership.objects.values_list("participant", "user__email"))
        made = {}
        for row in fresh:
            participant, email = row.values["participant"], row.values["email"]
            if email in staff:
                self.report(row, "email", "staff", f"{email} is a staff account, which cannot be a member.")
            elif (participant.pk, email) in joined:
                message = f"{email} already belongs to {participant}, and is not invited again."
                self.report(row, "email", "member", message, severity=WARNING)
            else:
                made[row] = Invitation(**row.values, invited_by=user, expires_at=now + members.VALID_FOR)
        self._revoke({(each.participant_id, each.email) for each in made.values()}, gone, joined)
        Invitation.objects.bulk_create(made.values())
        details: dict[str, object] = {"source": self.run.source}
        audit._record_all(
            [
                audit._event(user, "invited", each, f"Invited {each.email} as {each.level}", each.participant, details)
                for each in made.values()
            ]
        )
        mails = ((f"Invitation to {each.email}", {"invitation_id": each.pk}) for each in made.values())
        jobs.enqueue_all(members._mail_invitation, mails)
        for row, invitation in made.items():
            row.object_id = str(invitation.pk)

    def _revoke(self, renewed: set[tuple[int, str]], gone: Sequence[Earlier], joined: set[tuple[int, str]]) -> None:
        dropped, revoked = {each.object_id for each in gone}, []
        for each in Invitation.objects.select_related("participant").order_by("expires_at", "email"):
            who, is_dropped = (each.participant_id, each.email), str(each.pk) in dropped
            if each.closed_at is None and (is_dropped or who in renewed):
                revoked.append(each)
            elif is_dropped and who in joined:
                message = f"{each.email} has joined {each.participant}, and stays a member."
                self.run.say(self.where, "member", message, "Remove it under Memberships.", WARNING)
        Invitation.objects.filter(pk__in=[each.pk for each in revoked]).update(closed_at=self.run.now)
        audit._record_all(
            [
                audit._event(
                    self.run.user,
                    "revoked",
                    each,
                    f"Revoked the invitation to {each.email}",
                    each.participant,
                    {"reason": REMOVED},
                )
                for each in revoked
            ]
        )


class Credit(Entered[CreditStanding]):
    name, title, model, key = "credit", "Credit standings", CreditStanding, ("participant",)
    about = "Who may bid and offer in the auctions."
    columns = (
        column(CreditStanding, "participant", among=participants()),
        *columns(CreditStanding, "creditworthy", "limit_usd"),
    )
