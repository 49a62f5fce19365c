"""Who runs a comparison, and who else may look."""

from lims.core.access import PARTICIPANT, QUALITY, SIGNATORY, STAFF, TECHNICIAN

PUBLISHER = QUALITY | SIGNATORY
PILOT = PUBLISHER | TECHNICIAN
# A participant passes these two, and `scope` then narrows the rows to its own.
CONTRIBUTOR = PILOT | PARTICIPANT
READER = STAFF | PARTICIPANT
