import sys

from sbae_web.cli.main import main

sys.exit(main())
