"""Which files are the parts of a data set."""

import posixpath

from starg_service._batch.errors import Refused
from starg_service._batch.files import BOOKS, named_format
from starg_service._batch.places import Entry, Place


def find_parts(place: Place) -> tuple[Place, dict[str, Entry], list[str]]:
    """The data set's folder, its parts by their paths within it, and the files left out.

    Hidden files are no parts, nor are those that start with ``_``, as Spark and Hive have it, nor
    those in a folder that another job has written within the data set's.
    """
    if place.is_pattern:
        base, files = place.matches()
    elif place.is_folder:
        base, files = place, place.files()
    else:
        base, name = Place(place.fs, posixpath.dirname(place.path)), posixpath.basename(place.path)
        if not place.fs.exists(place.path):
            raise Refused(f"{place} does not exist")
        return base, {name: Entry.of(place.fs.info(place.path))}, []
    outputs = tuple({f"{n.split(f'/{BOOKS}/')[0]}/" for n in files if f"/{BOOKS}/" in n})
    shown = [
        name
        for name in files
        if not name.startswith(outputs) and not any(s[0] in "._" for s in name.split("/") if s)
    ]
    names = shown
    if not place.is_pattern:  # a folder of Parquet or JSONL may hold a metadata.json too
        usual = [name for name in shown if named_format(name) in ("jsonl", "parquet")]
        names = usual or [name for name in shown if named_format(name)]
    if not names:
        what = (
            "matches no file" if place.is_pattern else "holds no JSONL, Parquet, JSON or CSV file"
        )
        raise Refused(f"{place} {what}")
    return base, {name: files[name] for name in names}, sorted(set(shown) - set(names))
