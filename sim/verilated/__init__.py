"""Finding Verilator, and compiling Verilog with it."""
