from typing import Any

from django.db.models import QuerySet
from rest_framework import authentication
from rest_framework.authtoken.models import Token

from sbae_web.common.compiled import compiled, only


@compiled
def _tokens(key: str) -> QuerySet[Token]:
    return Token.objects.filter(key=key, user__is_active=True).select_related("user")


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[Any, Any]:
        """A good token takes the quick way, and the framework words the refusals."""
        token = only(_tokens(key.replace("\0", "?")))
        return (token.user, token) if token else super().authenticate_credentials("")
