"""What the forms share on which a user says which column of a file is which."""

from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.utils.functional import Promise
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from estimation.notices import Notice
from sbae_web.accounts.models import User
from sbae_web.exchange.models import Upload
from sbae_web.files.guessing import guess_roles
from sbae_web.files.progress import Progress
from sbae_web.files.tables import Table

ROLE_TITLES = {
    "plot": _("Plot id"),
    "point": _("Point id"),
    "lon": _("Longitude"),
    "lat": _("Latitude"),
    "stratum": _("Stratum"),
    "interpreter": _("Interpreter"),
    "role": _("Role"),
    "flagged": _("Flagged"),
    "size": _("Area or pixel count"),
}
Store = Callable[[], list[Notice]]


def column_field(label: Any, names: Iterable[str], initial: str, *, required: bool = False) -> forms.ChoiceField:
    none = ("", gettext("Choose a column") if required else gettext("Not in the file"))
    return forms.ChoiceField(
        label=label, choices=[none, *((name, name) for name in names)], required=required, initial=initial
    )


def projection_field() -> forms.CharField:
    help_text = _("Only if the places are not degrees: an EPSG code, such as 32618.")
    return forms.CharField(label=_("Projection"), required=False, max_length=20, help_text=help_text)


class ColumnsForm(forms.Form):
    """Subclasses add their column fields."""

    title: Promise
    return_to: str

    def __init__(self, upload: Upload, table: Table, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.upload, self.project, self.table = upload, upload.project, table
        self.roles = {} if self.is_bound else guess_roles(table)
        declared, self.fields = self.fields, {}
        self.add_columns()
        self.fields |= declared

    def add_columns(self) -> None:
        raise NotImplementedError

    def checked(self, user: User, progress: Progress) -> Store:
        """Read the table as the valid form says, and give what stores it. That tells `progress`."""
        raise NotImplementedError

    def add_roles(self, *roles: str, required: bool = False) -> None:
        for role in roles:
            self.fields[role] = column_field(
                ROLE_TITLES[role], self.table.names, self.roles.get(role, ""), required=required
            )
            if role == "lat" and not self.table.is_geodata:
                self.fields["projection"] = projection_field()

    def given(self, *names: str) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in names if name in self.fields}

    def located(self) -> Table:
        return self.table.projected(self.cleaned_data.get("projection", ""))
