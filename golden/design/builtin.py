"""The package's own schemes, channels and detectors. They register as a user's do."""

from ..channels import AWGN, RIS, TDL, DelayDoppler, Jakes, Measured, Multipath, Rayleigh
from ..detectors.amp import AMP
from ..detectors.ep import EP
from ..detectors.kbest import KBest
from ..detectors.lmmse import LMMSE
from ..detectors.omp import OMP
from ..detectors.sphere import Sphere
from ..schemes.codebook.scheme import Codebook
from ..schemes.dsm.scheme import DSM
from ..schemes.grid_im.scheme import GridIM
from ..schemes.gsm.scheme import GSM, GSSK, VBLAST
from ..schemes.mesleh.scheme import MeslehTCSM
from ..schemes.ofdm.index_modulation import OFDMIM
from ..schemes.ofdm.scheme import OFDM
from ..schemes.precoded.scheme import PIM, PIMSM, PRPP, PRPPSM
from ..schemes.qsm.scheme import QSM, STQSM
from ..schemes.sm.scheme import SM, SSK
from ..schemes.st_mbm.scheme import STMBM
from ..schemes.stbc_sm.scheme import STBCSM, Alamouti
from ..schemes.stcm.labelling_diversity import USTLDSTCM
from ..schemes.stcm.scheme import STCM
from ..schemes.stim.scheme import STIM
from ..schemes.sttc.scheme import STTC
from ..schemes.tcsm.scheme import TCSM
from ..waveforms import AFDM, CPOFDM, OTFS, SingleCarrier
from .registry import register

register(AWGN, Rayleigh, Multipath, Jakes, TDL, DelayDoppler, RIS, Measured)
register(EP, Sphere, KBest, AMP, LMMSE, OMP)
register(CPOFDM, OTFS, AFDM, SingleCarrier)
register(SM, SSK, cores="indexmod.hw.schemes.sm")
register(TCSM, cores="indexmod.hw.schemes.tcsm")
register(MeslehTCSM)
register(STTC, cores="indexmod.hw.schemes.sttc")
register(Alamouti, STBCSM, cores="indexmod.hw.schemes.stbc_sm")
register(STIM, cores="indexmod.hw.schemes.stim")
register(OFDM, OFDMIM, cores="indexmod.hw.schemes.ofdm")
register(PRPP, PRPPSM, PIM, PIMSM, cores="indexmod.hw.schemes.precoded")
register(STMBM, cores="indexmod.hw.schemes.st_mbm")
register(STCM, USTLDSTCM)
register(GSM, GSSK, VBLAST)
register(QSM, STQSM)
register(GridIM)
register(DSM, cores="indexmod.hw.schemes.dsm")
register(Codebook)
