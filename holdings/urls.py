"""The addresses of the catalogue's pages. People bookmark them, so they do not change."""

from django.contrib.auth.views import LogoutView
from django.urls import include, path

from holdings.web.views import (
    accounts,
    administration,
    catalogue,
    copies,
    dialects,
    history,
    imports,
    lists,
    locations_and_templates,
    record_page,
    records,
    sets,
)

urlpatterns = [
    # The home page and the search
    path("", catalogue.home, name="home"),
    path("search/", catalogue.search, name="search"),
    # Records
    path("records/new/", records.edit, name="record-new"),
    path("records/<int:pk>/", record_page.record, name="record"),
    path("records/<int:pk>/edit/", records.edit, name="record-edit"),
    path("records/<int:pk>/merge/", records.choose_other, name="record-merge"),
    path("records/<int:pk>/merge/<int:other_pk>/", records.merge, name="record-merge"),
    path("records/<int:pk>/history/", history.record, name="record-history"),
    path("records/<int:pk>/sets/", sets.sets, name="sets"),
    path("records/<int:pk>/copies/new/", copies.new_copy, name="copy-new"),
    path("records/<int:pk>/copies/deleted/", history.deleted_copies, name="copies-deleted"),
    # Copies
    path("copies/", lists.copies, name="copies"),
    path("copies/<int:pk>/", copies.copy, name="copy"),
    path("copies/<int:pk>/shelf/", lists.shelf, name="copy-shelf"),
    path("copies/<int:pk>/move/", copies.choose_destination, name="copy-move"),
    path("copies/<int:pk>/move/<int:record_pk>/", copies.move, name="copy-move"),
    path("copies/<int:pk>/delete/", copies.delete, name="copy-delete"),
    path("copies/<int:pk>/history/", history.copy, name="copy-history"),
    # The back office
    path("batches/", include("holdings.batches.urls")),
    path("deposits/", include("holdings.deposits.urls")),
    path("isbn/", include("holdings.sru.urls")),
    path("print/", include("holdings.printing.urls")),
    path("stocktakes/", include("holdings.stocktake.urls")),
    path("shelves/", locations_and_templates.shelves, name="shelves"),
    # Imports
    path("imports/", imports.imports, name="imports"),
    path("imports/<int:pk>/", imports.run, name="import"),
    path("imports/<int:pk>/rejects/", imports.rejects, name="import-rejects"),
    path("dialects/", dialects.dialects, name="dialects"),
    path("dialects/new/", dialects.dialect, name="dialect-new"),
    path("dialects/<int:pk>/", dialects.dialect, name="dialect"),
    # Libraries and people
    path("libraries/", administration.libraries, name="libraries"),
    path("libraries/new/", administration.library, name="library-new"),
    path("libraries/<int:pk>/", administration.library, name="library"),
    path("people/", administration.people, name="people"),
    path("people/new/", administration.person, name="person-new"),
    path("people/<int:pk>/", administration.person, name="person"),
    # Signing in
    path("first-run/", accounts.welcome, name="first-run"),
    path("sign-in/", accounts.sign_in, name="sign-in"),
    path("account/", accounts.account, name="account"),
    path("password/", accounts.forgotten_password, name="password-reset"),
    path("password/<uidb64>/<token>/", accounts.NewPassword.as_view(), name="password-new"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
]
