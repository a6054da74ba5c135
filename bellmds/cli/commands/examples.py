from importlib.resources import as_file, files
from pathlib import Path

import click

from bellmds.core.errors import InputError, name_some
from bellmds.core.files import writing


@click.command("examples")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def command(folder: Path) -> None:
    """Copy the example decks and their data into FOLDER. No file of yours is overwritten."""
    with as_file(files("bellmds.decks")) as source:
        examples = {
            folder / path.relative_to(source): path.read_bytes()
            for path in sorted(source.rglob("*"))
            if path.is_file() and path.name != "__init__.py" and "__pycache__" not in path.parts
        }
    changed = [
        path
        for path, content in examples.items()
        if path.exists() and not (path.is_file() and path.read_bytes() == content)
    ]
    if changed:
        raise InputError(f"these would be overwritten: {name_some(changed)}. Name another folder.")
    for path, content in examples.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path.parent}: cannot be made: {error.strerror}") from None
        with writing(path) as stream:
            stream.write(content)
    click.echo(f"{len(examples)} files copied. Try: bellmds run {folder / 'congressmen.kyst'}")
