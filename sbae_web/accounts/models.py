from django.contrib.auth.models import AbstractUser
from django.db import models


class User(AbstractUser):
    """An account. What it may do is set project by project, in memberships."""


class Try(models.Model):
    """A try at a password that has not succeeded. `name` is a digest, since people type passwords there by mistake."""

    name = models.CharField(max_length=64)
    address = models.CharField(max_length=64)
    created = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return self.address
