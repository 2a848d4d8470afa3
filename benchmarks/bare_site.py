"""The baseline of `benchmarks.labelling`: Django with no middleware, on the same server and database settings."""

import sys

import django
import waitress
from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.http import HttpResponse
from django.urls import path


def commit_one_row(_request):
    from sbae_web.accounts.models import Try

    Try.objects.create(name="bare", address="")
    return HttpResponse(b"{}", headers={"Content-Length": "2"})


urlpatterns = [path("", commit_one_row)]

if __name__ == "__main__":
    settings.MIDDLEWARE, settings.ROOT_URLCONF = [], __name__
    django.setup()
    waitress.serve(WSGIHandler(), listen=f"127.0.0.1:{sys.argv[1]}", threads=32, connection_limit=450)
