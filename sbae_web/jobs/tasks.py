from django.db import connection

from sbae_web.celery import app
from sbae_web.jobs import runner


@app.task(name="sbae.run_job")
def run_job(job_id: int) -> None:
    try:
        runner.run(job_id)
    finally:
        connection.close()
