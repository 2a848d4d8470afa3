#!/usr/bin/env python3
"""Django's management commands for a checkout. An installed copy has them as `sbae manage`."""

import sys

from sbae_web.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
