"""Accepting an invitation, for a program that holds its link."""

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from lims.accounts.api import ProfileSerializer
from lims.core.access import PUBLIC
from lims.core.api.serializers import input_of, read_input
from lims.portal import selectors, services
from lims.portal.forms import JoiningForm


class Joining(APIView):
    rule = PUBLIC

    @extend_schema(
        operation_id="join", request=input_of(JoiningForm), responses={201: ProfileSerializer}, auth=[]
    )
    def post(self, request: Request, pk: int, key: str) -> Response:
        """Make the invited person's account. The path is that of the invitation's link."""
        if (invitation := selectors.open_invitation(pk, key)) is None:
            raise Http404
        values, _ = read_input(request, JoiningForm, invitation)
        return Response(ProfileSerializer(services.join(invitation, **values)).data, 201)
