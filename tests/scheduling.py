"""How xdist shares out the files: each whole, and the longest first, so that no process is left to finish alone."""

from xdist.scheduler import LoadFileScheduling

# Its files share one build of the demo, so they go to one process.
ROLE_MATRIX = "tests/role_matrix/"
LONGEST = (
    ROLE_MATRIX,
    "tests/upgrade/",
    "tests/icap_portal/test_installed.py",
    "tests/history/",
    "tests/browser/",
    "tests/faults/",
    "tests/deploy/",
    "tests/imports/test_rush.py",
)


def _rank(scope):
    return next((at for at, start in enumerate(LONGEST) if scope.startswith(start)), len(LONGEST))


class LongestFirst(LoadFileScheduling):
    def _split_scope(self, nodeid):
        return ROLE_MATRIX if nodeid.startswith(ROLE_MATRIX) else super()._split_scope(nodeid)

    def _assign_work_unit(self, node):
        self.workqueue.move_to_end(min(self.workqueue, key=_rank), last=False)
        super()._assign_work_unit(node)
