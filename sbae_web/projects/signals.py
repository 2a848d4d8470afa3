from django.dispatch import Signal

# Sent with `project`, inside the transaction, after a change to its plots or to how often they are labelled.
sample_changed = Signal()
# Sent with `project`, `user` and the `roles` that the user now holds.
roles_changed = Signal()
# Sent with `project` and `parents`, which gives each new stratum's name that of the stratum that it was cut from.
strata_divided = Signal()
# Sent with `project`, a new campaign that has the survey and the plots of its `earlier_campaign`.
campaign_carried_over = Signal()
