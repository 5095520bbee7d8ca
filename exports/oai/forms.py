"""The administrators' settings."""

from django import forms
from django.db.models import Q
from django.http import QueryDict
from django.utils.translation import gettext as _

from exports.oai.datestamps import publish
from exports.oai.models import Item, Publication, Repository
from holdings.models import Library
from holdings.unimarc.keys import is_rcr


class RepositoryForm(forms.ModelForm[Repository]):
    class Meta:
        model = Repository
        fields = ["name", "contact", "namespace", "stays_open"]

    def __init__(self, data: QueryDict | None) -> None:
        super().__init__(data, instance=Repository.objects.first() or Repository(pk=1))
        self.fields["namespace"].disabled = Item.objects.exists()


class PublicationForm(forms.Form):
    is_on = forms.BooleanField(required=False)
    withholds_owners = forms.BooleanField(required=False)

    def __init__(self, data: QueryDict | None, library: Library) -> None:
        saved = getattr(library, "oai_publication", Publication())
        super().__init__(data, prefix=library.rcr, initial=forms.model_to_dict(saved))
        self.library = library

        labels = {"is_on": _("Publish %(library)s"), "withholds_owners": _("Withhold the owners of %(library)s")}
        for name, label in labels.items():
            self.fields[name].widget.attrs["aria-label"] = label % {"library": library}

    def save(self) -> None:
        if self.has_changed():
            publish(self.library, **self.cleaned_data)


def publication_forms(data: QueryDict | None) -> list[PublicationForm]:
    """Returns a form for each library that is managed here or published.

    A library with a misprinted RCR has none: that RCR cannot name a set, and its copies are held back anyway.
    """
    libraries = Library.objects.filter(Q(is_managed=True) | Q(oai_publication__is_on=True))
    libraries = libraries.select_related("oai_publication")
    return [PublicationForm(data, library) for library in libraries if is_rcr(library.rcr)]
