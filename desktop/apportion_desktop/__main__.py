import sys

from apportion_desktop.launcher import main

if __name__ == "__main__":
    sys.exit(main())
