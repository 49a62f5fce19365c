from django import template

from lims.certificates import checking

register = template.Library()
register.simple_tag(checking.recall_days)
