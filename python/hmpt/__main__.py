"""`python -m hmpt` is the command itself."""

import os
import sys

from hmpt._program import find_program

if __name__ == "__main__":
    os.execv(find_program(), ["hmpt", *sys.argv[1:]])
