"""The routes that a resource's declaration cannot express."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from lims.accounts import forms, services
from lims.accounts.models import Token, User
from lims.core.access import SIGNED_IN, user_of
from lims.core.api.serializers import ModelSerializer, input_of, read_input


class NewTokenSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    key = serializers.CharField(help_text="Shown this once.")


class TokenActions:
    write_rule = SIGNED_IN

    # Not a resource's usual creation, whose answer would be kept for a retry, and the key with it.
    @extend_schema(request=input_of(forms.TokenForm), responses={201: NewTokenSerializer})
    def create(self, request: Request) -> Response:
        """Make a token that acts as you. Its key is shown this once."""
        values, _ = read_input(request, forms.TokenForm)
        made_with = request.auth if isinstance(request.auth, Token) else None
        token, key = services.create_token(user_of(request), made_with=made_with, **values)
        return Response({"id": token.pk, "key": key}, 201)


class ProfileSerializer(ModelSerializer):
    class Meta:
        model = User
        fields = ["id", "username", "full_name", "email", "roles", "language"]


class Profile(APIView):
    rule = SIGNED_IN

    @extend_schema(responses=ProfileSerializer)
    def get(self, request: Request) -> Response:
        """Read your own account."""
        return Response(ProfileSerializer(request.user).data)

    @extend_schema(request=input_of(forms.ProfileForm), responses=ProfileSerializer)
    def patch(self, request: Request) -> Response:
        """Change your own account. A new e-mail address needs your password."""
        values, _ = read_input(request, forms.ProfileForm, request.user, ignore=ProfileSerializer.Meta.fields)
        return Response(ProfileSerializer(services.change_profile(user_of(request), **values)).data)


class Password(APIView):
    rule = SIGNED_IN

    @extend_schema(request=input_of(forms.ChangePasswordForm), responses={204: None})
    def post(self, request: Request) -> Response:
        """Change your own password."""
        values, _ = read_input(request, forms.ChangePasswordForm)
        services.change_own_password(user_of(request), **values)
        return Response(status=204)


class TwoStep(APIView):
    rule = SIGNED_IN

    @extend_schema(request=input_of(forms.TwoStepSwitchForm), responses={204: None})
    def post(self, request: Request) -> Response:
        """Turn your two-step sign-in on, with a new secret and its current code, or off."""
        user, values = user_of(request), read_input(request, forms.TwoStepSwitchForm)[0]
        if values.pop("on"):
            services.start_two_step(user, **values)
        else:
            services.stop_two_step(user, user, values["password"])
        return Response(status=204)
