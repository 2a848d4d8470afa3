"""Pages and services that bring other people's files into a project."""
