import sys

from certiframe.cli.main import main

sys.exit(main())
