import sys

from hbci_bringup.cli import main

sys.exit(main())
