"""The stages that a link can have. A new stage is a file here, and a line in `STAGES`."""

from ..stage import Stage
from .channel import BurstChannel, Fading, FadingWithPilots
from .code import OuterCode
from .estimation import EstimationError
from .grid_pilots import GridEstimation
from .prefix import CyclicPrefix
from .radio import Bursts
from .scheme import Modulation
from .soft_output import SoftOutput
from .waveform import BlockModulation, Transform

# In the order of the signal, which is also the order in which they take random numbers.
STAGES: tuple[type[Stage], ...] = (
    OuterCode,
    SoftOutput,
    Modulation,
    BlockModulation,
    Transform,
    CyclicPrefix,
    Bursts,
    Fading,
    FadingWithPilots,
    BurstChannel,
    EstimationError,
    GridEstimation,
)
