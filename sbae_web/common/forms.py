from typing import Any

from django.http import HttpRequest


def submitted(request: HttpRequest) -> dict[str, Any]:
    """A form's arguments: bound to the request if it is a POST, else unbound."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}
