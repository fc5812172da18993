"""The estimators. A new one is a file in this package that defines `METHOD`, and a line here."""

from importlib import import_module

from coprime_cli.estimators.method import Method

NAMES = (
    "am",
    "ss",
    "psr",
    "h-psd-t",
    "structured",
    "spa",
    "ml",
)
METHODS: dict[str, Method] = {
    name: import_module(f"{__package__}.{name.replace('-', '_')}").METHOD for name in NAMES
}
