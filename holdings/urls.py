from django.contrib.auth.views import LogoutView
from django.urls import path

from holdings.views import accounts, administration, catalogue, copies, history, records, sets, shelves

urlpatterns = [
    path("", catalogue.home, name="home"),
    path("search/", catalogue.search, name="search"),
    path("records/new/", records.edit, name="record-new"),
    path("records/<int:pk>/", catalogue.record, name="record"),
    path("records/<int:pk>/edit/", records.edit, name="record-edit"),
    path("records/<int:pk>/merge/", records.choose_other, name="record-merge"),
    path("records/<int:pk>/merge/<int:other_pk>/", records.merge, name="record-merge"),
    path("records/<int:pk>/history/", history.record, name="record-history"),
    path("records/<int:pk>/sets/", sets.sets, name="sets"),
    path("records/<int:pk>/copies/new/", copies.new_copy, name="copy-new"),
    path("records/<int:pk>/copies/deleted/", history.deleted_copies, name="copies-deleted"),
    path("copies/", catalogue.copies, name="copies"),
    path("copies/<int:pk>/", copies.copy, name="copy"),
    path("copies/<int:pk>/move/", copies.choose_destination, name="copy-move"),
    path("copies/<int:pk>/move/<int:record_pk>/", copies.move, name="copy-move"),
    path("copies/<int:pk>/delete/", copies.delete, name="copy-delete"),
    path("copies/<int:pk>/history/", history.copy, name="copy-history"),
    path("shelves/", shelves.shelves, name="shelves"),
    path("libraries/", administration.libraries, name="libraries"),
    path("libraries/new/", administration.library, name="library-new"),
    path("libraries/<int:pk>/", administration.library, name="library"),
    path("people/", administration.people, name="people"),
    path("people/new/", administration.person, name="person-new"),
    path("people/<int:pk>/", administration.person, name="person"),
    path("first-run/", accounts.welcome, name="first-run"),
    path("sign-in/", accounts.sign_in, name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
]
