"""Projects: members and roles, the survey, strata and plots."""
