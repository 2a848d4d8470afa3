from django.dispatch import Signal

# Sent with `project` and `user` after a source is added or edited.
imagery_changed = Signal()
