from django.dispatch import Signal

imagery_changed = Signal()
