"""The addresses under /deposits/."""

from django.urls import path

from holdings.deposits import actions, views

urlpatterns = [
    path("", views.deposits, name="deposits"),
    path("<int:pk>/", views.deposit, name="deposit"),
    path("<int:pk>/act/", actions.act, name="deposit-act"),
    path("<int:pk>/return-file/", actions.read_return, name="deposit-return-file"),
    path("<int:pk>/list/", views.packing_list, name="deposit-list"),
    path("<int:pk>/file/", views.file, name="deposit-file"),
]
