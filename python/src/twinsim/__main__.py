"""`python -m twinsim`: the command line, for when pip's scripts are not on PATH."""

import os
import signal
import subprocess
import sys

from ._program import bundled

command = [str(bundled()), *sys.argv[1:]]
if os.name == "posix":
    os.execv(command[0], command)
# Windows cannot replace a process. The console tells the program of Ctrl-C, so only wait.
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.exit(subprocess.call(command))
