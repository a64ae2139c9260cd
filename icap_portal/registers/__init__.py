from core.registry import import_submodules

import_submodules(__name__)
