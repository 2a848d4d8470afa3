import os
from datetime import timedelta

import pytest
from django.utils import timezone
from django.utils.module_loading import autodiscover_modules

from estimation.notices import Notice
from sbae_web.jobs import runner, services
from sbae_web.jobs.gauge import Gauge
from sbae_web.jobs.models import Job

autodiscover_modules("tasks")


@pytest.fixture
def job(sampled):
    sampled.label_all("ana")
    return sampled.start_estimate().job


@pytest.fixture
def sent(monkeypatch):
    messages = []
    monkeypatch.setattr(services.run_job, "delay", messages.append)
    return messages


def fall_silent():
    Job.objects.update(touched=timezone.now() - timedelta(minutes=5))


def test_a_message_that_arrives_twice_runs_once(job):
    assert runner.claim(job.pk)
    assert runner.claim(job.pk) is None


def test_progress_shows_while_the_job_runs(sampled, job):
    runner.claim(job.pk).report(60, Notice("Reading the labels"))
    page = sampled.get("ali", "estimate", 1).text
    assert 'value="60"' in page
    assert "Reading the labels" in page


def test_a_dead_workers_job_is_run_again_and_that_worker_is_shut_out(job, sent):
    dead = runner.claim(job.pk)
    services.rescue_jobs()
    assert not sent
    fall_silent()
    services.rescue_jobs()
    assert sent == [job.pk]
    alive = runner.claim(job.pk)
    with pytest.raises(runner.Superseded):
        runner.HANDLERS["estimate"](dead)
    runner.HANDLERS["estimate"](alive)
    assert Job.objects.get(kind="estimate").run.rows


def test_a_job_that_keeps_dying_is_given_up(job, sent):
    for _ in range(services.MAX_ATTEMPTS):
        runner.claim(job.pk)
        fall_silent()
        services.rescue_jobs()
    assert (Job.objects.get(kind="estimate").state, len(sent)) == ("failed", services.MAX_ATTEMPTS - 1)


def test_a_lost_broker_loses_no_job(sampled, monkeypatch, django_capture_on_commit_callbacks):
    def refuse(_job):
        raise ConnectionError

    sampled.label_all("ana")
    monkeypatch.setattr(services.run_job, "delay", refuse)
    with django_capture_on_commit_callbacks(execute=True):
        sampled.start_estimate()
    monkeypatch.setattr(services.run_job, "delay", runner.run)
    fall_silent()
    services.rescue_jobs()
    assert Job.objects.get(kind="estimate").state == "done"


def test_a_cancelled_job_stores_nothing(sampled, job):
    attempt = runner.claim(job.pk)
    sampled.post("ali", "job", job.pk)
    with pytest.raises(runner.Superseded):
        runner.HANDLERS["estimate"](attempt)
    assert "was cancelled" in sampled.get("ali", "estimate", 1).text


def test_a_fault_in_a_job_is_shown_without_its_details(sampled, job, monkeypatch):
    monkeypatch.setitem(runner.HANDLERS, "estimate", lambda _attempt: {}["secret"])
    runner.run(job.pk)
    page = sampled.get("ali", "estimate", 1).text
    assert "fault in the software" in page
    assert "secret" not in page


def test_a_job_that_is_storing_counts_as_alive_for_as_long_as_its_gauge_moves(job, sent):
    gauge = runner.claim(job.pk).job.gauge
    gauge.put_up()
    fall_silent()
    services.rescue_jobs()
    assert not sent
    os.utime(gauge.path, (0, 0))
    services.rescue_jobs()
    assert (sent, gauge.path.exists()) == ([job.pk], False)


def test_every_kind_of_import_tells_how_much_is_stored(team, monkeypatch):
    shown = []
    monkeypatch.setattr(Gauge, "show", lambda _gauge, percent: shown.append(percent) or True)
    monkeypatch.setattr("sbae_web.files.plots.PLOTS_AT_ONCE", 2)
    labels = "id,lon,lat,2018,2024\n" + "".join(f"{number},10.5,1.5,forest,other\n" for number in range(6))
    team.upload("plots", labels)
    team.upload("labels", labels)
    team.add_gold("hidden", 6, truth="")
    team.adopt({"labels.csv": labels}, date_0="2018")
    assert shown == [55, 75, 95] * 4
