"""Routes by which staff revoke an invitation or remove a member."""

from django.utils import timezone
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.base import ByParticipant, ModelSerializer, Problem, Reason, ScopedViewSet, writes
from core.models import Invitation, Membership
from core.services import members


class MembershipSerializer(ModelSerializer):
    user = serializers.EmailField(source="user.email")

    class Meta:
        model = Membership
        fields = ("id", "participant", "user", "level")


class InvitationSerializer(ModelSerializer):
    invited_by = serializers.EmailField(source="invited_by.email")

    class Meta:
        model = Invitation
        fields = ("id", "participant", "email", "level", "invited_by", "expires_at", "closed_at")


class Memberships(ScopedViewSet):
    queryset = Membership.objects.select_related("participant", "user")
    serializer_class = MembershipSerializer
    filterset_class = ByParticipant

    @writes(Reason, {200: Problem})
    @action(["post"], detail=True)
    def remove(self, request: Request, pk: str) -> Response:
        """Remove the member, with the invitations that they sent (staff). The participant reads the reason."""
        chosen = [self.get_object()]
        members._require_staff(self.user)
        return Response({"detail": members._remove_as_staff(self.user, chosen, **self.validated(Reason))})


class Invitations(ScopedViewSet):
    queryset = Invitation.objects.select_related("participant", "invited_by")
    serializer_class = InvitationSerializer
    filterset_class = ByParticipant

    @writes(Reason, {200: Problem})
    @action(["post"], detail=True)
    def revoke(self, request: Request, pk: str) -> Response:
        """Revoke it (staff). The participant reads the reason."""
        chosen = [self.get_object()]
        members._require_staff(self.user)
        done = members._revoke_as_staff(self.user, chosen, now=timezone.now(), **self.validated(Reason))
        return Response({"detail": done})
