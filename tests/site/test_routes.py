"""Every route, asked for by everyone, against the table of who may do what."""

import uuid
from copy import deepcopy

import pytest
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from django.urls import get_resolver, reverse
from django.utils import timezone

from sbae_web.accounts.links import reset_link
from sbae_web.accounts.models import User
from sbae_web.imagery.models import Chip
from sbae_web.inventories.services import start_inventory, store_inventory
from sbae_web.projects.invitations import invite
from sbae_web.projects.models import LegendClass
from sbae_web.review.models import Discussion
from sbae_web.sampling.models import Draft
from sbae_web.simulator.services import start_simulation, store_landscape
from tests.imagery.steps import add, as_file, flat, geotiff, run_jobs
from tests.simulated_maps import write_maps
from tests.site.team import Team

# Ana and Ben interpret, Eva is the expert, Sam supervises and Ali analyses. Zoe has every role in another project.
# Root administers the site and is in no project. Things that belong to one person are Ana's or Sam's.
INTERPRETERS, REVIEWERS, PLANNERS = "ana ben", "eva sam", "sam ali"
MEMBERS = "ana ben eva sam ali"
SIGNED_IN = f"{MEMBERS} zoe root"
ANYONE = f"{SIGNED_IN} nobody"
WHO_MAY = {
    ANYONE: """health script-messages set-language login forgot-password reset-password invitation
        api:schema api:docs api:token:post""",
    SIGNED_IN: "home logout account change-password api:projects api:token:delete",
    "root": "admin-jobs admin-cancel admin-accounts admin-account admin-log",
    "sam zoe root": "create-project drop-files",
    "": "first-account",
    MEMBERS: "project example tile chip api:project",
    INTERPRETERS: "label my-plots screen training training-plot discussions feedback api:next api:next-point",
    "ana": """discussion feedback-plot api:assignment api:skip api:interpretation:put api:screening api:verdict""",
    "ana sam": "api:interpretation:get",
    REVIEWERS: "agreement agreement-cell agreement-csv surprises disputes plot plot-history gold",
    "eva sam ali": "job",
    PLANNERS: """exports api:exports changes simulator new-landscape landscape change-layers landscape-chart
        landscape-values simulation simulation-chart simulation-file design-plots""",
    "sam": """settings survey new-question question rules remove-rule members member-roles member-password
        withdraw-invitation imagery add-imagery prepare-imagery edit-imagery remove-imagery choose-imagery plots
        remove-plots upload-gold import withdraw-import match-columns design design-strata design-allocation
        design-preview drawn-plots adopt-sample grid grid-screening grid-probability grid-subsample plot-study
        new-campaign dashboard plot-map free-plots team give-feedback plan use-design api:imports
        export-file api:job api:job-file intake own-job""",
    "ali": """estimates estimate compare-estimates chart estimate-file definitions new-activity activity map
        inventories draw-units inventory describe-again inventory-chart inventory-file emissions api:estimates
        api:estimate api:estimate-file api:activities api:activity api:domains api:maps api:map""",
}
TABLE = {route: set(people.split()) for people, routes in WHO_MAY.items() for route in routes.split()}


def routes(patterns=None, prefix="", arguments=()):
    """Each route's name, its arguments' names, and its view."""
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        own = (*arguments, *entry.pattern.converters)
        if hasattr(entry, "url_patterns"):
            yield from routes(entry.url_patterns, prefix + (f"{entry.namespace}:" if entry.namespace else ""), own)
        else:
            yield f"{prefix}{entry.name}", own, entry.callback


def methods_of(view):
    kind = getattr(view, "cls", None)
    return [name for name in ("get", "post", "put", "delete") if hasattr(kind, name)] if kind else ["get", "post"]


def furnish(team, folder, rf):
    """One of everything. Gives the routes' arguments, by name or by route and name, and their bodies."""
    project, sam, now = team.project, team.user("sam"), timezone.now()
    team.add_plots(6)
    (training,) = team.add_gold("training", 1)
    source = add(team, **as_file(geotiff(flat(500, 900, 300))), name="Scene", acquired="2018-07-01")
    offer, saved = team.next("ana"), uuid.uuid4()
    team.save("ana", offer, "forest", "cropland", key=saved)
    team.label_all("ben")
    plot, ana = project.assignments.get(public_id=offer["assignment"]).plot, project.labellers.get(name="ana")
    project.plots.filter(pk=plot.pk).update(closed=now)
    (discussion := Discussion.objects.create(plot=plot)).participants.add(ana)
    screening = project.screenings.create(plot=plot, order=0, holder=ana, held_until=now)
    screening.given_to.add(ana)
    project.batches.create(name="labels.csv", imported_by=sam)
    forest, cropland = LegendClass.objects.filter(question__project=project)[:2]
    for _ in range(2):
        team.estimate()
    inventory = store_inventory(project=project, files=[ContentFile(b"c,v\na,1\na,2\nb,4\nb,6\n", "plots.csv")])
    answers = {"design": "srs", "value": "v", "by": "c", "unit": "t/ha", "confidence": 0.95}
    start_inventory(inventory=inventory, user=sam, answers=answers)
    layer = ContentFile(write_maps(folder)["values"].read_bytes(), "values.tif")
    landscape = store_landscape(project=project, user=sam, files=[("values", layer)])
    designs = [{"name": "A", "series": "A", "wish": {"spacing": 2000}}]
    start_simulation(landscape=landscape, user=sam, designs=designs, replicates=10, seed=1)
    run_jobs(team)
    team.export("plots")
    export = project.jobs.filter(kind="export").get()
    Draft.objects.update_or_create(project=project, defaults={"job": export})
    team.client("sam").post(reverse("drop-files"), {"uploads": SimpleUploadedFile("a.csv", b"id,lon,lat\n1,10,1\n")})
    invitation = invite(project=project, user=sam, invitee="Uma", roles=["expert"])
    uidb64, token = reset_link(rf.get("/"), User.objects.create(username="forgetful")).split("/")[-3:-1]
    activity = project.activities.create(legend=forest.question, name="Loss", transitions=[["forest", "cropland"]])
    arguments = {
        **dict.fromkeys(("project_id", "id"), project.pk),
        **dict.fromkeys(("job_id", "job"), export.pk),
        **dict.fromkeys(("activity_id", "activity"), activity.pk),
        **dict.fromkeys(("map_id", "map"), project.maps.create(name="Strata", values=[["hills", None, ""]]).pk),
        **dict.fromkeys(("number", "design", "z", "x", "y"), 1),
        **{"user_id": team.user("ana").pk, "labeller_id": ana.pk, "plot_id": plot.pk, "source_id": source.pk},
        **{"file": "rows.csv", "format": "csv", "kind": "json", "key": "land_use", "choose-imagery key": "t1"},
        **{"uuid": offer["assignment"], "api:interpretation uuid": saved, "discussion uuid": discussion.public_id},
        **{"api:screening uuid": screening.public_id, "training-plot plot_id": training.pk},
        **{"chart name": "main", "inventory-chart name": "means", "landscape-chart name": "semivariogram"},
        **{"simulation-chart name": "error-1", "chip token": Chip.objects.first().token, "uidb64": uidb64},
        **{"token": token, "invitation token": invitation.token, "invitation_id": invitation.pk},
        "rule_id": project.rules.create(kind="transition", first=forest, second=cropland).pk,
        "example_id": forest.examples.create(image=ContentFile(b"picture", "a.jpg")).pk,
        **{"batch_id": project.batches.get().pk, "upload_id": project.uploads.first().pk},
        **{"intake_id": sam.intakes.get().pk, "own-job job_id": sam.intakes.get().job_id},
    }
    bodies = {
        "api:interpretation": {"assignment": offer["assignment"]},
        "plot-history": {"gold": "hidden"},
        "api:verdict": {"assignment": screening.public_id, "verdict": "stable"},
    }
    return arguments, bodies


QUERIES = {"compare-estimates": "?with=2", "agreement-cell": "?first=forest&second=cropland"}


def status_of(client, method, url, body):
    """Whatever the request does is undone. Being sent to sign in counts as 401."""
    cookies = deepcopy(client.cookies)
    with transaction.atomic():
        options = {"data": body, "content_type": "application/json"} if method == "put" else {"data": body}
        response = getattr(client, method)(url, **options)
        transaction.set_rollback(True)
    client.cookies = cookies
    return 401 if response.get("Location", "").startswith("/accounts/login/?next=") else response.status_code


def test_every_route_serves_those_in_the_table_and_nobody_else(team, tmp_path, rf):
    arguments, bodies = furnish(team, tmp_path, rf)
    Team().join("zoe", "interpreter", "expert", "supervisor", "analyst")
    User.objects.create(username="root", is_superuser=True)
    clients = {name: team.client(name) for name in SIGNED_IN.split()} | {"nobody": Client()}
    wrong, walked = [], set()
    for route, names, view in routes():
        url = reverse(route, kwargs={name: arguments.get(f"{route} {name}", arguments.get(name)) for name in names})
        for method in methods_of(view):
            walked.add(row := f"{route}:{method}" if f"{route}:{method}" in TABLE else route)
            assert row in TABLE, f"Say in the table who may use {route}."
            body = bodies.get(route) if method != "get" else None
            statuses = {
                name: status_of(client, method, url + QUERIES.get(route, ""), body) for name, client in clients.items()
            }
            served = {name for name, status in statuses.items() if status not in (401, 403, 404, 405)}
            is_other_method = not served and 405 in statuses.values()
            if max(statuses.values()) >= 500 or (served != TABLE[row] and not is_other_method):
                wrong.append((route, method, statuses))
    assert wrong == []
    assert walked == set(TABLE)


@pytest.mark.parametrize("path", ["/uploads/", "/media/", "/static/../uploads/", "/"])
def test_no_address_serves_the_data_folder(sampled, path):
    assert sampled.client("sam").get(path + sampled.project.uploads.first().file.name).status_code == 404
