"""Which rows make up a project."""

from django.apps import apps
from django.db.models import Model, QuerySet

from sbae_web.projects.models import Project

# Each model, with the way from it to its project. An archive numbers its rows afresh, in this order.
WAYS = {
    "projects.region": "",
    "projects.project": "pk",
    "projects.surveydate": "project",
    "projects.question": "project",
    "projects.legendclass": "question__project",
    "projects.classexample": "legend_class__question__project",
    "projects.surveyrule": "project",
    "projects.stratum": "project",
    "projects.plot": "project",
    "projects.change": "project",
    "jobs.job": "run__project",
    "imagery.source": "project",
    "imagery.scene": "source__project",
    "labelling.labeller": "project",
    "labelling.batch": "project",
    "labelling.assignment": "project",
    "labelling.interpretation": "author__project",
    "labelling.claim": "labeller__project",
    "exchange.upload": "project",
    "sampling.draft": "project",
    "sampling.grid": "project",
    "sampling.screening": "project",
    "sampling.screening_given_to": "screening__project",
    "sampling.verdict": "screening__project",
    "review.discussion": "plot__project",
    "review.discussion_participants": "discussion__plot__project",
    "review.post": "discussion__plot__project",
    "reports.activitydefinition": "project",
    "reports.mapdefinition": "project",
    "reports.estimaterun": "project",
    "inventories.inventory": "project",
    "inventories.inventoryfile": "inventory__project",
    "simulator.landscape": "project",
    "simulator.layer": "landscape__project",
    "simulator.simulation": "project",
}
# What belongs to the installation, or is worked out again.
LEFT_OUT = {
    *("projects.membership", "imagery.coverage", "imagery.chip", "imagery.waitingplot", "exchange.export"),
    *("review.qualityreport", "projects.invitation", "jobs.worker", "simulator.chunk", "transfer.intake"),
}


def archived_models() -> list[type[Model]]:
    by_label = {model._meta.label_lower: model for model in apps.get_models(include_auto_created=True)}
    return [by_label[label] for label in WAYS]


def rows_of(project: Project, model: type[Model]) -> QuerySet[Model]:
    way = WAYS[model._meta.label_lower]
    return model._default_manager.filter(**{way: project.pk} if way else {"pk": project.region_id or 0})
