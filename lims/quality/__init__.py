"""The quality manager's desk: due dates, reminders, process assessments and statistics."""
