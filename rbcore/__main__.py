from rbcore.cli import main

raise SystemExit(main())
