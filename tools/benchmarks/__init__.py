"""The figures in the manual, a module for each. Run one with `python tools/benchmarks NAME`."""
