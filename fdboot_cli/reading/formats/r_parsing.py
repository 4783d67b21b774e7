"""R's serialised objects as a tree, through rdata's parser, which runs nothing.

That parser builds an object for every string, and has no limit on their number. Here they are
counted before they are read, and equal strings share one object.
"""

import re
import struct
from pathlib import Path
from typing import Any

from rdata.parser import RObject, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._parser import parse_r_object_info
from rdata.parser._xdr import ParserXDR

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import check_cell_count

_MOST_OBJECTS = 300_000
_HEAD = struct.Struct(">ii")  # of a string: its flags and its length
_RAW, _PACKAGE, _BASE_NAMESPACE, _UNBOUND, _NULL = 24, 248, 250, 252, 254


class _Counting:
    path: Path
    objects = 0

    def parse_R_object(self, *args: Any, **options: Any) -> Any:
        self.objects += 1
        if self.objects > _MOST_OBJECTS:
            raise InputError(
                f"{self.path} holds over the limit of {_MOST_OBJECTS:,} R objects. In R, save the "
                "curves alone with saveRDS(x, 'curves.rds')."
            )
        return super().parse_R_object(*args, **options)  # type: ignore[misc]


class _Usual(_Counting, ParserXDR):
    """The form that R writes unless told otherwise."""

    items = 0

    def _parse_vector_value(self, *references: Any) -> list[RObject]:
        length = self.parse_int()
        self.items += length
        check_cell_count(self.items, self.path)
        if not length or self._next_flags() & 0xFF != RObjectType.CHAR.value:
            return [self.parse_R_object(*references) for _ in range(length)]
        read, seen, strings = self.file.read, {}, []
        for _ in range(length):
            flags, size = _HEAD.unpack(read(_HEAD.size))
            key = flags, read(size) if size >= 0 else None
            if key not in seen:
                seen[key] = RObject(parse_r_object_info(flags), key[1], None)
            strings.append(seen[key])
        return strings

    def parse_R_object(
        self, references: Any = None, repeats: Any = None, info_int: int | None = None
    ) -> Any:
        """rdata lacks some types that models and functions hold. They become NULL."""
        flags = self._next_flags()
        in_code = info_int is not None and info_int & 0xFF in (2, 6, 21, 239, 240, 243, 244)
        if in_code or flags & 0xFF not in (_RAW, _PACKAGE, _BASE_NAMESPACE, _UNBOUND):
            return super().parse_R_object(references, repeats, info_int)
        nothing = RObject(parse_r_object_info(_NULL), None, None)
        self.parse_int()
        if flags & 0xFF == _RAW:
            self.parse_string(self.parse_int())
            if parse_r_object_info(flags).attributes:
                self.parse_R_object(references, repeats)
        elif flags & 0xFF == _PACKAGE:
            self.parse_int()
            self._parse_vector_value(references, repeats)
            references.append(nothing)
        return nothing

    def _next_flags(self) -> int:
        flags: int = self.parse_int()
        self.file.seek(-4, 1)
        return flags


class _Text(_Counting, ParserASCII):
    pass


class _Native(_Counting, ParserBinary):
    pass


def parse(content: bytes, path: Path) -> tuple[RObject, str | None]:
    """The top object, with compact sequences not yet expanded, and the strings' encoding."""
    start = re.match(rb"(?:RD[XAB][23]\r?\n)?([XAB])\r?\n", content)
    assert start is not None
    kind: Any = {b"X": _Usual, b"A": _Text, b"B": _Native}[start[1]]
    parser = kind(
        memoryview(content)[start.end() :], expand_altrep=False, altrep_constructor_dict={}
    )
    parser.path = path
    data = parser.parse_all()
    return data.object, data.extra.encoding
