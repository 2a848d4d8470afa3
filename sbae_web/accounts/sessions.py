"""Django's sessions in the database, looked up faster, since every save of a label begins with that."""

from datetime import datetime

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from sbae_web.common.compiled import compiled, only


@compiled
def _unexpired(key: str, now: datetime) -> QuerySet[Session]:
    return Session.objects.filter(session_key=key, expire_date__gt=now)


# The class's name is part of what signs a session.
class SessionStore(db.SessionStore):
    def _get_session_from_db(self) -> Session | None:
        key = self.session_key or ""
        if not (session := only(_unexpired(key, timezone.now())) if key.isalnum() else None):
            self._session_key = None
        return session
