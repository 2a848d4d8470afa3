"""The jobs that bring a file in, and that write one out."""

from django.utils import timezone

from estimation.notices import InputError, Notice
from sbae_web.exchange.exporting import write_export
from sbae_web.exchange.forms import COLUMN_FORMS
from sbae_web.exchange.models import Upload
from sbae_web.jobs.runner import Attempt, handles
from sbae_web.projects.changes import Topic, logged, record

handles("export")(write_export)


@handles("import")
def import_upload(attempt: Attempt) -> None:
    upload = Upload.objects.get(pk=attempt.job.arguments["upload"])
    table = upload.table(progress=attempt.part(0, 25, Notice("Reading the file")))
    attempt.report(25, Notice("Checking the rows"))
    form = COLUMN_FORMS[upload.kind](upload, table, data=attempt.job.arguments["choices"])
    if not form.is_valid():
        raise InputError(Notice("The project has changed since the columns were chosen. Choose them again."))
    store = form.checked(attempt.job.started_by, attempt.tell_stored)
    # Only what was made of the cells is still needed.
    del form, table
    with attempt.storing(35, Notice("Storing the rows")), logged(upload.project):
        attempt.tell(told := store())
        record(
            upload.project, Topic.DESIGN, Notice("Imported %(file)s. %(outcome)s", file=upload.name, outcome=told[0])
        )
        Upload.objects.filter(pk=upload.pk).update(imported=timezone.now())
