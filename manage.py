#!/usr/bin/env python
from icap_portal.cli import main

if __name__ == "__main__":
    main()
