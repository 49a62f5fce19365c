from lims.core.demo import _clock_on


def days_back(count):
    """`with days_back(2):` whatever is done, is done on the day before yesterday."""
    return _clock_on(-count)
