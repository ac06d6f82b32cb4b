import sys

from rfdesigner.cli.main import main

sys.exit(main())
