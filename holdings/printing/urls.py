"""Routes the pages of labels, registers and printed lists."""

from django.urls import path

from holdings.printing import views

urlpatterns = [
    path("", views.first_page, name="registers"),
    path("labels/", views.labels, name="labels"),
    path("register/", views.register, name="register"),
    path("list/", views.print_list, name="print-list"),
]
