from collections.abc import Mapping
from typing import Any

from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import status
from rest_framework.authtoken.models import Token
from rest_framework.authtoken.serializers import AuthTokenSerializer
from rest_framework.authtoken.views import ObtainAuthToken
from rest_framework.exceptions import NotAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response

from sbae_web.accounts.throttling import TooManyTries, count_try, forgive


class OwnToken(ObtainAuthToken):
    def perform_authentication(self, request: Request) -> None:
        """Not until it is needed, so that a script that still sends a revoked token can ask for a new one."""

    @extend_schema(responses={200: AuthTokenSerializer, 429: OpenApiResponse(description="Too many wrong passwords.")})
    def post(self, request: Request, *arguments: Any, **options: Any) -> Response:
        """The caller's token. It is the same one until it is revoked."""
        name = str(request.data.get("username", "")) if isinstance(request.data, Mapping) else ""
        try:
            count_try(request, name)
        except TooManyTries as error:
            headers = {"Retry-After": str(error.seconds)}
            return Response({"detail": str(error)}, status.HTTP_429_TOO_MANY_REQUESTS, headers=headers)
        response = super().post(request, *arguments, **options)
        forgive(name, request)
        return response

    @extend_schema(request=None, responses={204: None})
    def delete(self, request: Request) -> Response:
        """Revoke the caller's token."""
        if not request.user.is_authenticated:
            raise NotAuthenticated
        Token.objects.filter(user=request.user).delete()
        return Response(status=status.HTTP_204_NO_CONTENT)
