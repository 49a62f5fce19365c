from django.urls import path

from lims.quality import api, due_views, views

urlpatterns = [
    path("quality/", views.desk, name="desk"),
    path("statistics/", views.statistics, name="statistics"),
    path("due/", due_views.due_list, name="due"),
    path("due/calendar/", due_views.due_calendar, name="due-calendar"),
    path("due/export/", due_views.due_export, name="due-export"),
    path("due/feed/renew/", due_views.renew_feed, name="due-feed-renew"),
    path("due/feed/<slug:key>.ics", due_views.due_feed, name="due-feed"),
]
api_urlpatterns = [
    path("due/", api.DueDates.as_view(), name="due"),
    path("due/export/", api.DueExport.as_view(), name="due-export"),
    path("due/feed/", api.FeedAddress.as_view(), name="due-feed"),
    path("statistics/", api.Statistics.as_view(), name="statistics"),
]
