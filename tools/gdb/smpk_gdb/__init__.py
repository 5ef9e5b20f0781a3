"""smpkernel for gdb. Importing `commands` installs everything, once."""
