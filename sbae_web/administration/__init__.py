"""Pages for whoever runs the site: its jobs, workers and accounts."""
