from django.contrib.auth.models import AbstractUser


class User(AbstractUser):
    """An account. What it may do is set project by project, in memberships."""
