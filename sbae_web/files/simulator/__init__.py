"""From users' maps to a landscape on which designs are tried, and from the trials to rows and plots."""
