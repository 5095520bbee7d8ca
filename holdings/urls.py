from django.contrib.auth.views import LogoutView
from django.urls import path

from holdings.views import accounts, administration, catalogue, editor

urlpatterns = [
    path("", catalogue.home, name="home"),
    path("search/", catalogue.search, name="search"),
    path("records/<int:pk>/", catalogue.record, name="record"),
    path("records/<int:pk>/copies/new/", editor.new_copy, name="copy-new"),
    path("copies/", catalogue.copies, name="copies"),
    path("copies/<int:pk>/", editor.copy, name="copy"),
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
