from lims.core.demo import Demo
from lims.operations import services


def finish(demo: Demo) -> None:
    """The server works this off once it has started, so that loading does not wait for it."""
    services.validate(demo.users["quality"])
