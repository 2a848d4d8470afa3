"""Writes a project as one file, and opens that as a new project in any installation."""

import re
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from django.conf import settings
from django.db import connection
from django.db.models import Field, FileField, Model

from estimation.notices import InputError, Notice, listed
from sbae_web.accounts.models import User
from sbae_web.common.bulk import insert_columns, reserve_ids
from sbae_web.files.progress import Progress
from sbae_web.imagery.models import Source
from sbae_web.jobs.models import ACTIVE, Job
from sbae_web.labelling.loading import Recipe
from sbae_web.labelling.models import Assignment, Interpretation
from sbae_web.projects.models import Plot, Project, Role
from sbae_web.projects.region import checksum_of
from sbae_web.projects.services import set_roles
from sbae_web.reports.snapshots import Snapshot
from sbae_web.sampling.models import Draft, Grid
from sbae_web.transfer.archived import archived_models, rows_of
from sbae_web.transfer.packages import DAMAGE, Reader, Rows, Writer, damaged, one_moment

KIND = "sbae project"
FRAME_FILES = ("file", "picture")


def write_archive(project: Project, path: Path, progress: Progress) -> None:
    files: set[str] = set()

    def revise(model: type[Model], row: dict[str, Any]) -> None:
        files.update(row[field.name] for field in model._meta.concrete_fields if isinstance(field, FileField))
        if model is Source:
            row["key"] = ""
        elif model is Draft:
            files.update(f"designs/{project.pk}/{row['frame'][name]}" for name in FRAME_FILES if name in row["frame"])
            row.update(choices={}, classes={}, strata={}, plots=[])
        elif row.get("inputs") and isinstance((snapshot := Snapshot.unpack(bytes(row["inputs"]))).against, Recipe):
            # The project that it was set against stays behind.
            row["inputs"] = replace(snapshot, against=snapshot.against.labels()).pack()

    with Writer(path) as package:
        with one_moment():
            for model in archived_models():
                needs_it = model in (Source, Draft) or any(
                    isinstance(f, FileField) or f.name == "inputs" for f in model._meta.concrete_fields
                )
                package.add_table(rows_of(project, model), needs_it and (lambda row, model=model: revise(model, row)))
            members = list(project.memberships.values_list("user__username", "role"))
            keyed = list(project.sources.filter(removed=False).exclude(key="").values_list("name", flat=True))
        for at, name in enumerate(sorted(files - {""})):
            progress(0.5 + at / len(files) / 2)
            with suppress(FileNotFoundError):
                package.add_file(Path(settings.MEDIA_ROOT, name), name)
        package.finish(KIND, members=members, sources_with_keys=keyed)


class Opening(ExitStack):
    """Every row gets a new id, and every file a new name, so that an archive can point to nothing but itself."""

    def __init__(self, path: Path, name: str, user: User) -> None:
        super().__init__()
        self.name, self.user, self.notices = name, user, list[Notice]()
        self.files: dict[str, Path] = {}
        self.ids: dict[type[Model], dict[int, int]] = {}
        try:
            self.package = self.enter_context(Reader(path, name, KIND))
        except InputError:
            raise
        except DAMAGE as error:
            raise damaged(name) from error

    def __exit__(self, *fault: Any) -> None:
        super().__exit__(*fault)
        if fault[0]:
            for path in self.files.values():
                path.unlink(missing_ok=True)
            if isinstance(fault[1], DAMAGE) and not isinstance(fault[1], InputError):
                raise damaged(self.name) from fault[1]

    def unpack_files(self, progress: Progress) -> None:
        for at, name in enumerate(names := self.package.files()):
            progress(at / len(names))
            self.files[name] = Path(settings.MEDIA_ROOT, "archives", uuid.uuid4().hex + ".tif" * name.endswith(".tif"))
            self.package.unpack(name, self.files[name])

    def store(self, progress: Progress) -> Project:
        for model in archived_models():
            old = [pk for rows in self.package.rows(model) for pk in rows[model._meta.pk]]
            self.ids[model] = dict(zip(old, reserve_ids(model, len(old)), strict=True))
        (self.project_id,) = self.ids[Project].values()
        done, total = 0, sum(map(len, self.ids.values()))
        for model in archived_models():
            for rows in self.package.rows(model):
                columns = [self._column(model, field, rows) for field in rows]
                insert_columns(model, list(rows), columns)
                progress((done := done + len(columns[0])) / total)
        connection.check_constraints(
            [model._meta.db_table for model in archived_models() if connection.vendor == "postgresql"]
        )
        project = Project.objects.get(pk=self.project_id)
        project.assignments.filter(current=None).exclude(purpose=Assignment.Purpose.GOLD).update(
            holder=None, held_until=None
        )
        set_roles(project=project, user=self.user, roles=[Role.SUPERVISOR, Role.ANALYST])
        manifest = self.package.manifest
        if members := [f"{name} ({role})" for name, role in manifest["members"] if name != self.user.username]:
            text = Notice(
                "Add its members again. Under the same username, they get their labels back: %(names)s.",
                names=listed(members, 100),
            )
            self.notices.append(text)
        if keyed := manifest["sources_with_keys"]:
            self.notices.append(Notice("Give these imagery sources their keys again: %(names)s.", names=listed(keyed)))
        return project

    def _column(self, model: type[Model], field: Field, rows: Rows) -> list[Any]:
        cells, label = rows[field], f"{model._meta.model_name}.{field.name}"
        if field.primary_key:
            return [self.ids[model][pk] for pk in cells]
        if field.is_relation:
            return [self._reference(label, field, pk) for pk in cells]
        if isinstance(field, FileField):
            return [
                self.files[name].relative_to(settings.MEDIA_ROOT).as_posix() if name in self.files else ""
                for name in cells
            ]
        if field.name == "public_id":
            taken = set(model._default_manager.filter(public_id__in=cells).values_list("public_id", flat=True))
            return [uuid.uuid4() if cell in taken else cell for cell in cells]
        if label == "region.checksum":
            return [checksum_of(shape) for shape in rows[model._meta.get_field("shape")]]  # type: ignore[index]
        changes: dict[str, Callable[[Any], Any]] = {
            "job.state": lambda state: Job.State.CANCELLED if state in ACTIVE else state,
            "job.kind": lambda _kind: "estimate",
            "batch.plots": self._plots,
            "batch.gave_points": self._plots,
            "grid.members": lambda members: Grid(members=members).members_as(self.ids[Plot]),
            "draft.frame": self._frame,
            **dict.fromkeys(("draft.choices", "draft.classes", "draft.strata"), lambda _: {}),
            **dict.fromkeys(("interpretation.imagery", "verdict.imagery"), self._imagery),
            "estimaterun.inputs": self._inputs,
            "estimaterun.wishes": lambda wishes: wishes | {"against": None},
        }
        return list(map(changes[label], cells)) if label in changes else cells

    def _reference(self, label: str, field: Field, pk: int | None) -> int | None:
        """Accounts, other projects and most jobs stay behind."""
        if field.related_model is User:
            return None if field.null else self.user.pk
        if pk is None or label == "project.earlier_campaign" or (field.related_model is Job and field.null):
            return None
        return self.ids[field.related_model][pk]  # type: ignore[index]

    def _plots(self, ids: list[int]) -> list[int]:
        return [self.ids[Plot][pk] for pk in ids if pk in self.ids[Plot]]

    def _frame(self, frame: dict[str, Any]) -> dict[str, Any]:
        draft, names = Draft(project_id=self.project_id), {}
        for part in FRAME_FILES if frame else ():
            packed = next(name for name in self.files if name.endswith(f"/{frame[part]}"))
            self.files[packed] = self.files[packed].replace(draft.new_file())
            names[part] = self.files[packed].name
        return frame | names

    def _imagery(self, record: dict[str, Any]) -> dict[str, Any]:
        def renumbered(image: dict[str, Any]) -> dict[str, Any]:
            if (source := self.ids[Source].get(image.get("source") or 0)) is None:
                return image
            return image | {"source": source, "layer": re.sub(r"^s\d+", f"s{source}", image["layer"])}

        return {date: renumbered(image) for date, image in record.items()}

    def _inputs(self, packed: bytes) -> bytes:
        if not packed:
            return packed
        snapshot, ids = Snapshot.unpack(packed), self.ids[Interpretation]
        if isinstance(snapshot.against, Recipe):
            raise ValueError("it points to another project")
        revisions = np.array([ids[pk] for pk in snapshot.recipe.revisions.tolist()], dtype=np.int64)
        return replace(
            snapshot, recipe=replace(snapshot.recipe, project_id=self.project_id, revisions=revisions)
        ).pack()
