"""Run the benchmarks named on the command line, or all of them. Use an otherwise idle machine."""

import importlib
import os
import sys

BENCHMARKS = (
    "workload_b",
    "workloads_l_o",
    "peak",
    "grids",
    "stiff",
    "delays",
    "continuation",
    "switches",
    "generated_diagrams",
    "optimal_control",
    "rule",
    "fitting",
    "theorems",
    "growth",
    "reports",
    "start_up",
    "explore",
    "beside_release",
)

if __name__ == "__main__":
    os.environ["BIONOMIC_THREADS"] = "1"
    for name in sys.argv[1:] or BENCHMARKS:
        importlib.import_module(name).main()
