"""Reads iden3's .r1cs and .wtns files."""

import struct
from collections.abc import Iterator
from pathlib import Path

from claims import Row
from model.field import R
from terms import Linear

HEADER, BODY = 1, 2
# Both headers start with the size of an element and the field's order.
FIELD = struct.pack("<I", 32) + R.to_bytes(32, "little")


def sections(path: Path, magic: bytes) -> tuple[memoryview, memoryview]:
    """The header after its field, and the body."""
    data, found, at = memoryview(path.read_bytes()), {}, 12
    while at < len(data):
        kind, size = struct.unpack_from("<IQ", data, at)
        found[kind] = data[at + 12 : at + 12 + size]
        at += 12 + size
    if data[:4] != magic or found[HEADER][: len(FIELD)] != FIELD:
        raise ValueError(f"{path} is not a .{magic.decode()} file over BN254's scalar field.")
    return found[HEADER][len(FIELD) :], found[BODY]


class R1cs:
    def __init__(self, path: Path) -> None:
        header, self._body = sections(path, b"r1cs")
        self.wire_count, outputs, inputs, _, _, self.row_count = struct.unpack("<IIIIQI", header)
        self.public_count = outputs + inputs

    def rows(self) -> Iterator[Row]:
        at = 0
        for index in range(self.row_count):
            sides = []
            for _ in "ABC":
                (length,) = struct.unpack_from("<I", self._body, at)
                end = at + 4 + 36 * length
                terms = struct.iter_unpack("<I32s", self._body[at + 4 : end])
                side = {wire: int.from_bytes(coefficient, "little") for wire, coefficient in terms}
                if len(side) != length or max(side, default=0) >= self.wire_count:
                    raise ValueError(f"Row {index} has a wire twice on one side, or one that does not exist.")
                sides.append(Linear(side))
                at = end
            yield Row(index, *sides)


def read_witness(path: Path) -> list[int]:
    _, body = sections(path, b"wtns")
    return [int.from_bytes(value, "little") for (value,) in struct.iter_unpack("32s", body)]
