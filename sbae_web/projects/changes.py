"""Keeps the audit log. A block of work is logged by comparing the project before and after, in its transaction."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.db import transaction
from django.db.models import Count, Model
from django.http import HttpRequest, HttpResponseBase

from estimation.notices import Notice
from sbae_web.common.middleware import Handler
from sbae_web.common.notices import stored
from sbae_web.projects.models import Change, LegendClass, Project
from sbae_web.projects.models.plan import QualityPlan

Topic = Change.Topic
# By an id that outlasts a renaming: the thing's title, and its fields.
State = dict[Any, tuple[Notice, dict[str, Any]]]
GUIDANCE = ("context", "mapping_unit", "image_tolerance_days", "protocol", "earlier_campaign")
SAMPLE = ("name", "design", "area", "area_unit", "plot_shape", "plot_size", "points_per_side", "core_points_first")
PLAN = tuple(field.name for field in QualityPlan._meta.fields if field.get_internal_type() != "DateTimeField")

_actor: ContextVar[Callable[[], Any]] = ContextVar("actor", default=lambda: None)
_watched: ContextVar[frozenset[tuple[int, str]]] = ContextVar("watched", default=frozenset())


@contextmanager
def _set(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    earlier = variable.set(value)
    try:
        yield
    finally:
        variable.reset(earlier)


def acting_as(user: Callable[[], Any]) -> Any:
    """A block whose changes are this user's. The user is asked for late, since a token is read only in the view."""
    return _set(_actor, user)


def name_the_actor(get_response: Handler) -> Handler:
    def act(request: HttpRequest) -> HttpResponseBase:
        with acting_as(lambda: request.user):
            return get_response(request)

    return act


def record(project: Project | None, topic: Topic, text: Notice, values: Iterable[Any] = ()) -> None:
    author = getattr(_actor.get()(), "username", "")
    Change.objects.create(project=project, author=author, topic=topic, text=stored(text), values=list(values))


@contextmanager
def logged(project: Project, *topics: Topic) -> Iterator[None]:
    """A transaction with the project locked. What it changes in these topics, or with none in any, is logged."""
    fresh = [topic for topic in topics or Topic if (project.pk, topic) not in _watched.get()]
    with transaction.atomic(), _set(_watched, _watched.get() | {(project.pk, topic) for topic in fresh}):
        before = _states(project, fresh)
        yield
        for topic, after in _states(project, fresh).items():
            for text, values in _differences(before[topic], after):
                record(project, topic, text, values)


def _states(project: Project, topics: list[Topic]) -> dict[Topic, State]:
    if not topics:
        return {}
    locked = Project.objects.select_for_update(no_key=True).get(pk=project.pk)
    readers = {Topic.MEMBERS: _members, Topic.SURVEY: _survey, Topic.DESIGN: _design}
    return {topic: readers[topic](locked) for topic in topics}


def _differences(before: State, after: State) -> Iterator[tuple[Notice, list[Any]]]:
    for key in before | after:
        (title, old), (_, new) = before.get(key) or (after[key][0], {}), after.get(key) or (None, {})
        values = [[name, old.get(name), new.get(name)] for name in old | new if old.get(name) != new.get(name)]
        if key not in before:
            yield Notice("Added: %(what)s", what=title), [each for each in values if each[2] not in ("", False, [])]
        elif key not in after:
            yield Notice("Removed: %(what)s", what=title), values
        elif values:
            yield Notice("Changed: %(what)s", what=title), values


def _fields(row: Model, *names: str) -> dict[str, Any]:
    values = {f"{row._meta.model_name}.{name}": getattr(row, name) for name in names}
    return {name: str(value) if isinstance(value, Model) else value for name, value in values.items()}


def _members(project: Project) -> State:
    state: State = {}
    for name, role in project.memberships.order_by("role").values_list("user__username", "role"):
        title = Notice("member “%(name)s”", name=name)
        state.setdefault(name, (title, {"membership.role": []}))[1]["membership.role"].append(role)
    return state


def _survey(project: Project) -> State:
    state: State = {"guidance": (Notice("guidance"), _fields(project, *GUIDANCE))}
    for date in project.dates.all():
        state[date] = Notice("date “%(name)s”", name=date.label), {}
    for question in project.questions.all():
        names = ["text", "kind", "minimum", "maximum", "show_if", "show_if_codes", "retired"]
        names += [] if question.is_legend else ["required"]
        state[question] = Notice("question “%(name)s”", name=question.text), _fields(question, *names)
    for entry in LegendClass.objects.filter(question__project=project).annotate(pictures=Count("examples")):
        fields = _fields(entry, "name", "colour", "definition", "missing", "retired") | {"examples": entry.pictures}
        state[entry] = Notice("class “%(name)s”", name=entry.name), fields
    for rule in project.rules.select_related("first", "second"):
        state[rule] = Notice("rule “%(name)s”", name=str(rule)), _fields(rule, "kind", "advice")
    return state


def _design(project: Project) -> State:
    counts = dict(project.plots.filter(in_sample=True).values_list("stratum").annotate(Count("pk")))
    region = project.region and f"{project.region} ({project.region.checksum[:8]})"
    sample = {"region": region, "plots": sum(counts.values()), "seed": (project.drawn or {}).get("seed")}
    state: State = {
        "sample": (Notice("sample"), _fields(project, *SAMPLE) | sample),
        "plan": (Notice("quality plan"), _fields(project, *PLAN)),
    }
    for stratum in project.strata.all():
        fields = {"size": stratum.size, "plots": counts.get(stratum.pk, 0)} | _fields(stratum, "duplicate_percent")
        state["stratum", stratum.name] = Notice("stratum “%(name)s”", name=stratum.name), fields
    return state
