"""`launcher.py FILE COMMAND...` runs the command, and writes its seconds and its peak bytes to the file.

A process's peak memory is never reported below its parent's, so the parent must be as small as this one.
"""

import os
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    file, *command = sys.argv[1:]
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
    seconds = time.perf_counter() - start
    Path(file).write_text(f"{seconds} {usage.ru_maxrss * (1 if sys.platform == 'darwin' else 1024)}")
    sys.exit(status != 0)
