from tests.role_matrix.roles import *

RULES = {
    "scr-data-owed": Rule(lambda: ["DEMO-RIP"], get=READERS),
    "api:scr-data-owed-statement": Rule(get=READERS, data=lambda: {"participant": "DEMO-RIP"}),
}
ADMIN = {}
