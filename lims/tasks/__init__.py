"""Background work: each task is a database row, run by a thread of the server or by a Celery worker."""
