"""The addresses under /stocktakes/."""

from django.urls import path

from holdings.stocktake import views

urlpatterns = [
    path("", views.stocktakes, name="stocktakes"),
    path("<int:pk>/", views.stocktake, name="stocktake"),
    path("<int:pk>/scan/", views.scan, name="stocktake-scan"),
    path("<int:pk>/lists/<slug:name>/", views.report_list, name="stocktake-list"),
]
