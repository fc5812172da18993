"""`coprime init`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from coprime_cli.errors import InputError, unknown
from coprime_cli.files import write_together

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the examples inside the package; a checkout has them beside it.
EXAMPLES = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def init(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="An example's name.")] = None,
) -> None:
    """Write an example config here; without NAME, list them."""
    examples = {path.stem: path for path in sorted(EXAMPLES.glob("*.yaml"))}
    if name is None:
        for stem, path in examples.items():
            title = path.read_text(encoding="utf-8").splitlines()[0].removeprefix("# ")
            print(f"{stem:15}{title.partition(' First run')[0]}")
        return
    stem = name.lower().removesuffix(".yaml")
    if stem not in examples:
        raise InputError(unknown("example", name, examples))
    files = {Path(path.name): path.read_bytes() for path in sorted(EXAMPLES.glob(f"{stem}.*"))}
    for target, content in files.items():
        if target.exists() and (target.is_dir() or target.read_bytes() != content):
            raise InputError(f"{target} exists and differs from the example. Move it away to get a new one.")
    new = [target for target in files if not target.exists()]
    write_together([(target, files[target]) for target in new])
    done = f"Wrote {' and '.join(map(str, new))}" if new else f"{stem}.yaml is here already"
    first = re.search(r"First run: (.*)", examples[stem].read_text(encoding="utf-8"))
    print(f"{done}. Run it with: {f'{first[1]}, and then ' if first else ''}coprime run {stem}.yaml")
