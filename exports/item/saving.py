"""ITEM's files, put where the command was told to put one."""

from collections.abc import Iterator
from pathlib import Path

from exports.item.files import ItemFile, write_zip
from exports.pipeline.whole_file import whole_file
from holdings.unimarc.messages import Message


def save(files: list[ItemFile], output: Path) -> Iterator[Message]:
    """Names each file once it is whole. With nothing to send, nothing is written."""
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
    if output.is_dir():
        return [output / file.name for file in files]
    return [output, *(output.with_name(f"{output.stem}-{file.name}") for file in files[1:])]
