from lims.cli import main

raise SystemExit(main())
