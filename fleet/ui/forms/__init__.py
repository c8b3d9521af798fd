"""The one way in which a page changes anything. docs/development.md says what a form guarantees."""

from fleet.api.changing import Change
from fleet.ui.forms.form import Form
from fleet.ui.forms.session import progress

__all__ = ["Change", "Form", "progress"]
