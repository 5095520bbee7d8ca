"""Saves ITEM's files where the command was told to put its one output."""

from collections.abc import Iterator
from pathlib import Path

from exports.item.files import ItemFile, write_zip
from exports.pipeline.whole_file import whole_file
from holdings.unimarc.messages import Message


def save(files: list[ItemFile], output: Path) -> Iterator[Message]:
    """Writes the files, and yields a message for each once it is whole. With nothing to send, writes nothing."""
    if not files:
        if output.is_file():
            yield Message("%(file)s is left from before. Do not send it again.", file=output)
    elif not output.is_dir() and (output.suffix.lower() == ".zip" or (output.exists() and not output.is_file())):
        with whole_file(output) as stream:
            write_zip(files, stream)
        yield from (file.described(f"{output}, {file.name}") for file in files)
    else:
        for file, path in zip(files, _paths(files, output), strict=True):
            with whole_file(path) as stream:
                stream.write(file.content)
            yield file.described(path)


def _paths(files: list[ItemFile], output: Path) -> list[Path]:
    """Returns a path for each file: inside `output` if it is a folder, or else `output` and names beside it."""
    if output.is_dir():
        return [output / file.name for file in files]
    return [output, *(output.with_name(f"{output.stem}-{file.name}") for file in files[1:])]
