from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_POST

from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_shown_on
from sbae_web.projects import survey
from sbae_web.projects.access import project_view
from sbae_web.projects.changes import Topic, logged
from sbae_web.projects.models import ClassExample, LegendClass, Project, Question, Role
from sbae_web.projects.services import update_project
from sbae_web.projects.snapshot import survey_of
from sbae_web.projects.survey_forms import ClassFormSet, GuidanceForm, QuestionForm, RuleForm

WORDING = {"text", "classes"}


@project_view(Role.SUPERVISOR)
def overview(request: HttpRequest, project: Project) -> HttpResponse:
    form = GuidanceForm(**submitted(request), instance=Project.objects.get(pk=project.pk))
    if form.is_valid():
        with faults_shown_on(form, "dates"), logged(project, Topic.SURVEY):
            update_project(project=project, changes={name: form.cleaned_data[name] for name in form.Meta.fields})
            survey.add_dates(project=project, dates=survey.parse_dates(form.cleaned_data["dates"]))
            messages.success(request, _("The survey is saved."))
            return redirect("survey", project.pk)
        project.refresh_from_db()
    return render(request, "projects/survey.html", {"form": form, "survey": survey_of(project)})


@project_view(Role.SUPERVISOR)
def edit_question(request: HttpRequest, project: Project, key: str | None = None) -> HttpResponse:
    question = get_object_or_404(project.questions, key=key) if key else Question(project=project)
    form = QuestionForm(**submitted(request), instance=question)
    known = LegendClass.objects.filter(question__project=project, question__key=key).prefetch_related("examples")
    classes = ClassFormSet(**submitted(request), queryset=known)
    if form.is_valid() and classes.is_valid():
        with faults_shown_on(form, "classes"), logged(project, Topic.SURVEY):
            classes.save()
            tightened = key is None or not WORDING.issuperset(form.changed_data)
            survey.save_question(question=question, classes=form.cleaned_data["classes"], tightened=tightened)
            unwanted = [value for value in request.POST.getlist("remove_example") if value.isdecimal()]
            ClassExample.objects.filter(legend_class__question=question, pk__in=unwanted).delete()
            for entry in classes:
                if image := entry.cleaned_data.get("example"):
                    entry.instance.examples.create(image=image)
            messages.success(request, _("The survey is saved."))
            return redirect("survey", project.pk)
    return render(request, "projects/question.html", {"form": form, "classes": classes, "is_new": key is None})


@project_view(Role.SUPERVISOR)
def rules(request: HttpRequest, project: Project) -> HttpResponse:
    form = RuleForm(project, **submitted(request))
    if form.is_valid():
        with logged(project, Topic.SURVEY):
            survey.save_rule(rule=form.instance)
        return redirect("rules", project.pk)
    return render(request, "projects/rules.html", {"form": form, "survey": survey_of(project)})


@require_POST
@project_view(Role.SUPERVISOR)
def remove_rule(request: HttpRequest, project: Project, rule_id: int) -> HttpResponse:
    with logged(project, Topic.SURVEY):
        survey.remove_rule(rule=get_object_or_404(project.rules, pk=rule_id))
    return redirect("rules", project.pk)


@project_view()
@cache_control(private=True, max_age=30 * 24 * 3600)
def example_image(request: HttpRequest, project: Project, example_id: int) -> FileResponse:
    example = get_object_or_404(ClassExample, pk=example_id, legend_class__question__project=project)
    return FileResponse(example.image.open(), content_type="image/jpeg")
