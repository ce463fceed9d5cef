"""The registers and the frames of one design, in Markdown."""

from collections.abc import Iterable, Iterator

from ..design import Design
from .packing import Cell, Layout, Packing, Stretch
from .registers import Register, Registers, registers

_ACCESS = {"constant": "read", "setting": "read, write", "status": "read", "flags": "1 clears"}


def _table(*rows: Iterable[object]) -> Iterator[str]:
    head, *body = (list(map(str, row)) for row in rows)
    for row in (head, ["---"] * len(head), *body):
        yield f"| {' | '.join(row)} |"


def _register(register: Register) -> tuple[object, ...]:
    flags = (f". Bit {bit}, `{name}`" for bit, name in enumerate(register.flags))
    return (
        f"0x{register.offset:02X}",
        f"`{register.name}`",
        register.bits,
        _ACCESS[register.kind],
        f"0x{register.value:08X}" if register.kind == "constant" else register.value,
        register.meaning + "".join(flags),
    )


def register_table(found: Registers) -> str:
    head = ("Offset", "Name", "Bits", "Access", "At reset", "Meaning")
    return "\n".join(_table(head, *map(_register, found.values())))


def _stretch(stretch: Stretch) -> str:
    if not isinstance(cell := stretch.of, Cell):
        return f"{stretch.count} x ({_order(cell)})"
    text = f"`{cell.words[0][0].port.name}`"
    if len(cell.words) > 1:
        places = ", ".join(f"`{word.port.name}` at byte {at}" for word, at in cell.words)
        text = f"({cell.size} bytes, with {places})"
    padding = stretch.size - stretch.count * cell.size
    return f"{stretch.count} x {text}" + f", {padding} bytes of padding" * bool(padding)


def _order(stretches: tuple[Stretch, ...]) -> str:
    return ", ".join(map(_stretch, stretches))


def frame_table(layout: Layout) -> str:
    rows = []
    for name, word in layout.words.items():
        for member in word.members:
            field = member.field
            kind = (
                "bit" if member.stride == 1 else f"{'' if field.span[0] else 'u'}int{member.stride}"
            )
            kind += "".join(f"[{length}]" for length in field.array_shape)
            size, meaning = word.size, field.meaning + field.scale_note
            rows.append((f"`{name}`", size, member.offset, f"`{kind}`", field.bits, meaning))
    table = _table(("Word", "Bytes", "At byte", "Type", "Bits used", "Meaning"), *rows)
    return "\n".join(
        [f"A frame is {_order(layout.stretches)}: {layout.bytes:,} bytes.", "", *table]
    )


def register_sheet(design: Design, module: str, found: Registers) -> str:
    toml = f"```toml\n{design.spelled_out(portable=True)}```"
    return "\n\n".join([f"# {module}", toml, "## Registers", register_table(found)]) + "\n"


def datasheet(design: Design, module: str) -> str:
    parts = [register_sheet(design, module, registers(design)).rstrip()]
    for role, model in design.link.datapath.cores().items():
        packing = Packing(model, design.link.bus_bits)
        parts += [f"## s_axis_{role}", frame_table(packing.sent)]
        parts += [f"## m_axis_{role}", frame_table(packing.received)]
    return "\n\n".join(parts) + "\n"
