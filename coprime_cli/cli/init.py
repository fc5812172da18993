"""`coprime init`."""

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
    examples = {
        path.stem: path for path in sorted(EXAMPLES.iterdir()) if path.suffix == ".yaml" or _is_set(path)
    }
    if name is None:
        for stem, path in examples.items():
            print(f"{stem:15}{_title(path).partition(' First run')[0]}")
        return
    stem = name.lower().removesuffix(".yaml")
    if stem not in examples:
        raise InputError(unknown("example", name, examples))
    sources = examples[stem].glob("*.yaml") if _is_set(examples[stem]) else EXAMPLES.glob(f"{stem}.*")
    files = {
        Path(path.name): path.read_bytes() for path in sorted(sources) if path.suffix in (".yaml", ".py")
    }
    for target, content in files.items():
        if target.exists() and (target.is_dir() or target.read_bytes() != content):
            raise InputError(f"{target} exists and differs from the example. Move it away to get a new one.")
    new = [target for target in files if not target.exists()]
    write_together([(target, files[target]) for target in new])
    done = f"Wrote {', '.join(map(str, new))}" if new else f"{stem} is here already"
    first = _title(examples[stem]).partition("First run: ")[2]
    configs = " ".join(str(path) for path in files if path.suffix == ".yaml")
    print(f"{done}. Run it with: {f'{first}, and then ' if first else ''}coprime run {configs}")


def _is_set(path: Path) -> bool:
    """A folder of configs that belong together."""
    return (path / "about.txt").is_file()


def _title(example: Path) -> str:
    path = example / "about.txt" if _is_set(example) else example
    return path.read_text(encoding="utf-8").splitlines()[0].removeprefix("# ")
