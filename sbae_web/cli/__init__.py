"""The `sbae` command."""
