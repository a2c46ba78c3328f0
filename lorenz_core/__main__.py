import sys

from lorenz_core.cli import main

sys.exit(main())
