"""What runs the jobs: worker processes, task runners, batches, and a private Prefect server."""
