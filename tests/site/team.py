"""A project with one member in each role, driven through the pages and the API."""

import re
import uuid

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from sbae_web.accounts.models import User
from sbae_web.jobs import runner
from sbae_web.projects.models import Project
from sbae_web.projects.services import create_project, set_roles
from sbae_web.projects.survey import cannot_tell, ipcc_classes, parse_dates

ROLES = {"ana": "interpreter", "ben": "interpreter", "eva": "expert", "sam": "supervisor", "ali": "analyst"}


def filled_in(forms):
    return {field.html_name: field.value() for form in forms for field in form if field.value() is not None}


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


class Team:
    def __init__(self, dates="2018 2024", **settings):
        self.clients = {}
        self.project = create_project(
            project=Project(**{"name": "Test", "points_per_side": 2, "seed": 1} | settings),
            creator=self.user("sam"),
            dates=parse_dates(dates),
            classes=[*ipcc_classes(), cannot_tell()],
        )
        for name, role in ROLES.items():
            self.join(name, role)

    def user(self, name):
        return User.objects.get_or_create(username=name)[0]

    def join(self, name, *roles):
        set_roles(project=self.project, user=self.user(name), roles=roles)

    def client(self, name):
        if name not in self.clients:
            self.clients[name] = Client()
            self.clients[name].force_login(self.user(name))
        return self.clients[name]

    def url(self, page, *arguments):
        return reverse(page, args=[self.project.pk, *arguments])

    def get(self, name, page, *arguments, **query):
        return self.client(name).get(self.url(page, *arguments), query, follow=True)

    def post(self, name, page, /, *arguments, **data):
        return self.client(name).post(self.url(page, *arguments), data, follow=True)

    def upload(self, kind, content, name="file.csv", **changes):
        """Send a file, and accept the proposed columns with these changes."""
        file = SimpleUploadedFile(name, as_bytes(content))
        page = self.post(
            "sam", {"labels": "import", "gold": "upload-gold"}.get(kind, "plots"), **{kind: "", f"{kind}-file": file}
        )
        if not page.redirect_chain:
            return page
        proposed = {field.name: field.value() or "" for field in page.context["form"]}
        return self.client("sam").post(page.redirect_chain[-1][0], proposed | changes, follow=True)

    def add_plots(self, count):
        rows = "".join(f"plot-{n},{10 + n / 1000},{0.9},{'hills' if n % 2 else 'lowland'}\n" for n in range(count))
        self.upload("plots", "plot_id,lon,lat,stratum\n" + rows)
        self.upload("strata", "stratum,area\nhills,300\nlowland,700\n")

    def add_gold(self, use, count, truth="wetlands", start=0):
        self.upload(
            "gold", "id,lon,lat\n" + "".join(f"g{n},{20 + n},0.9\n" for n in range(start, start + count)), use=use
        )
        plots = list(self.project.plots.filter(gold=use).order_by("pk"))
        for plot in plots if truth else ():
            assert self.post_labels("eva", self.url("plot", plot.pk), truth).status_code == 200
        return plots

    def plan(self, **changes):
        context = self.get("sam", "plan").context
        forms = (context["form"], context["strata"].management_form, *context["strata"])
        page = self.post("sam", "plan", **filled_in(forms) | changes)
        assert page.redirect_chain, page.context["form"].errors

    def post_labels(self, name, address, code, **fields):
        """As the pages about one plot do."""
        row = [code] * len(self.project.layout.point_ids)
        body = {"id": uuid.uuid4(), "labels": {"land_use": {"t1": row, "t2": row}}} | fields
        return self.client(name).post(address, body, content_type="application/json")

    def next(self, name, **body):
        response = self.client(name).post(self.url("api:next"), body, content_type="application/json")
        assert response.status_code in (200, 204), response.content
        return response.json() if response.status_code == 200 else None

    def save(self, name, offer, before="forest", after=None, key=None, **fields):
        count = len(offer["plot"]["points"])
        labels = {"land_use": {"t1": [before] * count, "t2": [after or before] * count}}
        body = {"assignment": offer["assignment"], "labels": labels} | fields
        url = reverse("api:interpretation", args=[key or uuid.uuid4()])
        return self.client(name).put(url, body, content_type="application/json")

    def label_all(self, name, *classes):
        offers = []
        while offer := self.next(name):
            assert self.save(name, offer, *classes).status_code == 201
            offers.append(offer)
        return offers

    def start_estimate(self, **changes):
        form = {"design": "stratified", "rule": "first", "confidence": "0.95", "unit": "ha", "dates": ["t1", "t2"]}
        page = self.post("ali", "estimates", **form | changes)
        assert page.redirect_chain, page.context["form"].errors
        return self.project.runs.first()

    def file_of(self, run, name):
        response = self.get("ali", "estimate-file", run.number, name)
        assert response.status_code == 200
        return response.content

    def estimate(self, **changes):
        run = self.start_estimate(**changes)
        runner.run(run.job_id)
        return self.project.runs.get(pk=run.pk)

    def export(self, table, format="csv", name="sam", **choices):
        page = self.post(name, "exports", table=table, format=format, **choices)
        assert page.redirect_chain, page.context["form"].errors
        runner.run(job := self.project.jobs.latest("pk").pk)
        return self.get(name, "export-file", job).getvalue()

    def drop(self, files, name="sam"):
        """Gives the page that follows on "New project from files"."""
        uploads = [SimpleUploadedFile(title, as_bytes(content)) for title, content in files.items()]
        return self._awaited(name, self.client(name).post(reverse("drop-files"), {"uploads": uploads}, follow=True))

    def answer(self, page, name="sam", **changes):
        """Send that page's form again. If a project comes of it, the team moves there."""
        typed = {
            key: value for key, value in (filled_in([page.context["form"]]) | changes).items() if value is not False
        }
        return self._awaited(name, self.client(name).post(page.request["PATH_INFO"], typed, follow=True))

    def _awaited(self, name, page):
        if (job := page.context.get("job")) and job.is_active:
            runner.run(job.pk)
            page = self.client(name).get(page.request["PATH_INFO"], follow=True)
        if "guide" in page.context:
            self.project = page.context["project"]
            self.join("ali", "analyst")
        return page

    def adopt(self, files, **changes):
        page = self.answer(self.answer(self.drop(files), **changes), create="")
        assert "guide" in page.context, re.findall(r"(?s)note error.*?</ul>|errorlist.*?</ul>", page.text)
        return page
