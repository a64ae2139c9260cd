from django import forms
from django.contrib.auth.password_validation import validate_password
from django.core.files import File

from core.models import Level

LEVEL_HELP = "A viewer reads. A filer also files. An administrator also manages members."


class InviteForm(forms.Form):
    email = forms.EmailField(max_length=254)
    level = forms.ChoiceField(choices=Level, initial=Level.FILER, help_text=LEVEL_HELP)


class LevelForm(forms.Form):
    level = forms.ChoiceField(choices=[*Level.choices, ("", "No access")], required=False, help_text=LEVEL_HELP)


class NewAccountForm(forms.Form):
    name = forms.CharField(label="Your name", max_length=200)
    password = forms.CharField(
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        validators=[validate_password],
        help_text="At least 12 characters.",
    )
    again = forms.CharField(label="Password again", strip=False, widget=forms.PasswordInput)

    def clean_again(self) -> str:
        if self.cleaned_data["again"] != self.data.get("password"):
            raise forms.ValidationError("The two passwords differ.")
        return self.cleaned_data["again"]


class TokenForm(forms.Form):
    days = forms.IntegerField(label="Valid for (days)", min_value=1, max_value=365, initial=90)


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=2000, widget=forms.Textarea({"rows": 3}))


class SeveralFilesField(forms.FileField):
    class _Input(forms.ClearableFileInput):
        allow_multiple_selected = True

    widget = _Input

    def clean(self, data: object, initial: File | None = None) -> list[File]:
        files = data if isinstance(data, list | tuple) and data else [data or None]
        return [file for file in (super(SeveralFilesField, self).clean(file, initial) for file in files) if file]


def add_errors(form: forms.BaseForm, error: forms.ValidationError) -> None:
    for name, texts in (error.message_dict if hasattr(error, "error_dict") else {"": error.messages}).items():
        for text in texts:
            form.add_error(name if name in form.fields else None, text)
