"""Sizes past which a request is refused, before anything is allocated."""

TX_ANTENNAS = 1024
RX_ANTENNAS = 256
USERS = 256
# The real values of x in y = A x + n, where A is held as a matrix.
DENSE_COLUMNS = 2048
FRAME_SLOTS = 100_000
TRELLIS_STATES = 4096
TRELLIS_INPUT_BITS = 6
# Values that a detector holds for one frame: this bounds the memory of a simulation.
FRAME_WORK = 2**24
# One DSP48 takes an 18-bit operand, and the exact metrics of such inputs fit 64 bits.
WORD_BITS = 18
FULL_SCALE = 65536
ITERATIONS = 255
CODE_BITS = 100_000
# The ones in an LDPC code's matrix, and its checks that are left for dense elimination.
PARITY_ONES = 2**23
PARITY_GAP = 2**14
# Codewords that a search may have to try one by one.
EXHAUSTIVE_WORDS = 2**16
# A user's codebook. Past these, its ML search manages only a few words in a second.
CODEBOOK_SLOTS = 8192
CODEBOOK_ANTENNAS = 8192
CODEBOOK_TERMS = 2**16
CODEBOOK_VALUES = 2**22
CODEBOOK_CHAIN_VALUES = 2**27
# A longer text table of measured channels takes a minute to parse.
TABLE_ROWS = 2**21
SNR_DB = 200.0
SNR_POINTS = 1000
# Generating and compiling a larger core takes hours, and no FPGA holds it.
CORE_MULTIPLIERS = 8192
CORE_STATISTICS = 4096
CORE_BRANCHES = 4096
TESTER_GENERATORS = 1024
