"""Everything that the server fetches goes through `client`, and so past the check in `addresses`."""
