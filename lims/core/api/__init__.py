"""The REST API's common parts."""
