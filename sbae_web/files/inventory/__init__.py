"""From a field inventory's files to result rows, for the command and the site alike."""
