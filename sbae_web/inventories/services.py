"""Stores an inventory's files, and starts its job."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from django.core.files import File
from django.db import transaction

from estimation.notices import InputError, Notice
from sbae_web.accounts.models import User
from sbae_web.exchange.models import HEAD_ROWS
from sbae_web.exchange.uploads import checksum_of
from sbae_web.files.class_maps import is_tiff
from sbae_web.files.limits import refuse_size
from sbae_web.files.previews import preview_of
from sbae_web.files.reader import ReadOptions, read_table
from sbae_web.files.strata import SIZE_WORDS
from sbae_web.inventories.models import Inventory, InventoryFile
from sbae_web.jobs.services import start_job
from sbae_web.projects.models import Project

MAX_FILES = 12


def _new(project: Project, **fields: Any) -> Inventory:
    return project.inventories.create(number=project.next_number(project.inventories), **fields)


def store_inventory(*, project: Project, files: Sequence[File], is_simulated: bool = False) -> Inventory:
    """The plots come first. All files are kept, or none."""
    if len(files) > MAX_FILES or len({file.name for file in files}) < len(files):
        raise InputError(Notice("Send up to %(limit)s files, each with a name of its own.", limit=MAX_FILES))
    kept: list[InventoryFile] = []
    with ExitStack() as undo:
        for file in files:
            refuse_size(file.name or "", file.size)
            stored = InventoryFile(
                inventory=Inventory(project=project), name=file.name or "", checksum=checksum_of(file)
            )
            stored.file.save(stored.name, file, save=False)
            undo.callback(stored.file.delete, save=False)
            if not kept or not is_tiff(stored.source.path):
                options = ReadOptions(head=HEAD_ROWS)
                table = read_table(stored.source.path, name=stored.name, expected=SIZE_WORDS, options=options)
                stored.preview = preview_of(table)
            kept.append(stored)
        with transaction.atomic():
            inventory = _new(project, is_simulated=is_simulated)
            _attach(kept, inventory)
        undo.pop_all()
    return inventory


def _attach(files: Sequence[InventoryFile], inventory: Inventory) -> None:
    for file in files:
        file.pk, file.inventory = None, inventory
        file.save()


@transaction.atomic
def copy_inventory(*, inventory: Inventory) -> Inventory:
    copy = _new(inventory.project, answers=inventory.answers, is_simulated=inventory.is_simulated)
    _attach(list(inventory.files.all()), copy)
    return copy


@transaction.atomic
def start_inventory(*, inventory: Inventory, user: User, answers: dict[str, Any]) -> None:
    """A second press of the button does nothing."""
    inventory.project.lock()
    inventory.refresh_from_db()
    if not inventory.finished and not (inventory.job and inventory.job.is_active):
        inventory.answers = answers
        inventory.job = start_job(project=inventory.project, kind="inventory", user=user, inventory=inventory.pk)
        inventory.save()
