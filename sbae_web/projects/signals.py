from django.dispatch import Signal

# Sent with `project`, inside the transaction, after a change to its plots or to how often they are labelled.
sample_changed = Signal()
