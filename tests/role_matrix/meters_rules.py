from tests.role_matrix.registers import merged, register

RULES, ADMIN = merged(
    register(
        "meter-files", "meters.meterfile", where={"state": "read"}, acts=("correct", "set-aside"), tools=("upload",)
    ),
    register("meters", "meters.meter", acts=("match",), tools=("accept-suggestions", "upload")),
    register("meter-series", "meters.series", downloads=("hours",)),
    register("meter-fills", "meters.fill", tools=("enrollment", "verification", "call")),
    register("meter-traces", "meters.trace"),
)
