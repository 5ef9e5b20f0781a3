"""Source this file in gdb for smpkernel's commands and printers. `help smpk` lists them."""
import importlib
import os
import sys


def load_smpk_gdb() -> None:
    """Imports the package beside this file, and leaves gdb's shared interpreter as it was."""
    path, writes_no_cache = sys.path[:], sys.dont_write_bytecode
    sys.path.insert(0, os.path.dirname(os.path.realpath(__file__)))
    sys.dont_write_bytecode = True
    try:
        importlib.import_module("smpk_gdb.commands")
    finally:
        sys.path[:], sys.dont_write_bytecode = path, writes_no_cache


load_smpk_gdb()
