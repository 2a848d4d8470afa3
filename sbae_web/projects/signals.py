from django.dispatch import Signal

# Sent with `project`, inside the transaction, after a change to its plots or to how often they are labelled.
sample_changed = Signal()
# Sent with `project`, `user` and the `roles` that the user now holds.
roles_changed = Signal()
