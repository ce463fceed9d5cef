"""A core: the hardware of one integer model, on the streams that the model declares."""

from typing import Any

from amaranth import Shape, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.models import CoreModel
from ...golden.fixed.ports import Field, Port
from ...golden.support.errors import Refusal


def field_shape(field: Field) -> Any:
    part = signed(field.bits)
    shape = (
        data.StructLayout({"re": part, "im": part})
        if field.complex
        else Shape(field.bits, field.signed)
    )
    for length in reversed(field.shape):
        shape = data.ArrayLayout(shape, length)
    return shape


def port_layout(port: Port) -> data.StructLayout:
    return data.StructLayout({field.name: field_shape(field) for field in port.fields})


def port_stream(port: Port) -> stream.Signature:
    return stream.Signature(port_layout(port))


def check_size(count: int, limit: int, what: str, remedy: str) -> None:
    if count > limit:
        raise Refusal(
            "", f"the core would need {count:,} {what}, and the limit is {limit:,}", f"{remedy}"
        )


class Core(wiring.Component):
    """The hardware of one integer model, with a valid/ready stream for each of the model's ports.

    It takes frames back to back, and no stall changes a bit. It has one clock, and a synchronous
    reset. A subclass annotates `model` with the class of model that it implements, and builds its
    hardware in `elaborate`. A search with soft output also has a class method `differences`.
    """

    model: CoreModel

    def __init__(self, model: CoreModel):
        self.model = model
        members = {port.name: In(port_stream(port)) for port in model.inputs}
        members |= {wire.name: In(wire.bits) for wire in model.controls}
        members |= {wire.name: Out(wire.bits) for wire in model.status}
        super().__init__(members | {model.output.name: Out(port_stream(model.output))})

    @classmethod
    def check(cls, model: Any) -> None:
        """Raise `InputError` for a model too large to generate, before anything is built."""


class Wrapper(Core):
    """A core around another. `inner` makes that one from its model."""

    def __init__(self, model: CoreModel, inner: Any):
        super().__init__(model)
        self.inner = inner

    @classmethod
    def inner_model(cls, model: Any) -> CoreModel:
        raise NotImplementedError
