from nearsurf_app.main import main

raise SystemExit(main())
