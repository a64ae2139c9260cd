"""Schemathesis's cases, sent through WSGI as they are and again with real ids and values put in."""

import random
import re
from collections import Counter
from contextlib import contextmanager
from itertools import product

import hypothesis
import schemathesis
from django.core import signals
from django.core.handlers.wsgi import WSGIHandler
from django.db import close_old_connections, transaction
from schemathesis.checks import not_a_server_error
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi import checks

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
_COLLECTION = re.compile(r"/api/v1/[^/]+/")


@contextmanager
def served_schema():
    """The document as the portal serves it. Requests share this thread's transaction, so they must not close it."""
    ends = (signals.request_started, signals.request_finished)
    for signal in ends:
        signal.disconnect(close_old_connections)
    try:
        schema = schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", WSGIHandler())
        schema.config.generation.update(with_security_parameters=False)
        yield schema
    finally:
        for signal in ends:
            signal.connect(close_old_connections)


def generated(operation, mode, count, seed):
    cases = []

    @hypothesis.seed(f"{seed} {operation.label}")
    @hypothesis.settings(
        max_examples=count + 1, phases=[hypothesis.Phase.generate], suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(operation.as_strategy(generation_mode=mode))
    def collect(case):
        cases.append(case)

    try:
        collect()
    except hypothesis.errors.Unsatisfiable:
        assert mode == schemathesis.GenerationMode.NEGATIVE, f"no valid call to {operation.label} can be made"
    # The first is always the simplest, whatever the seed.
    return cases[-count:]


class Caller:
    def __init__(self, schema, token, usual):
        """``usual`` holds real values for the names that a collection's own rows do not supply."""
        self.schema, self.usual = schema, usual
        self.headers = {"Authorization": f"Token {token}"}
        self.faults, self.answers, self._rows = {}, Counter(), {}

    def send(self, case):
        with transaction.atomic():
            response = case.call(headers=self.headers)
            transaction.set_rollback(True)
        self.answers[case.method, response.status_code] += 1
        try:
            case.validate_response(response, checks=CHECKS)
        except FailureGroup as group:
            sent = f"{response.request.url} {case.body!r:.600}"
            found = "; ".join(f"{failure.title}: {failure.message:.400}" for failure in group.exceptions)
            self.faults.setdefault(case.operation.label, f"{sent} gave {response.status_code}. {found}")
        return response

    def rows(self, collection):
        if collection not in self._rows:
            listed = []
            if "get" in self.schema.raw_schema["paths"].get(collection, ()):
                response = self.send(self.schema[collection]["GET"].Case(query={"page_size": 30}))
                listed = response.json() if response.status_code == 200 else []
            self._rows[collection] = listed.get("results", []) if isinstance(listed, dict) else listed
        return self._rows[collection]

    def grounded(self, case, chance: random.Random):
        """Made-up ids and codes stop at the first check. A real row's get further."""
        row = chance.choice(self.rows(_COLLECTION.match(case.path)[0]) or [{}])
        real = self.usual | {name: value for name, value in row.items() if value is not None}

        def mixed(values, share):
            if not isinstance(values, dict):
                return values
            return {
                name: real[name] if name in real and (name == "participant" or chance.random() < share) else value
                for name, value in values.items()
            }

        body = mixed(case.body, 0.8)
        if case.media_type == "multipart/form-data" and isinstance(body, dict):
            body = {name: str(value) if isinstance(value, int | float) else value for name, value in body.items()}
        return case.operation.Case(
            path_parameters=mixed(case.path_parameters, 1),
            query=mixed(case.query, 0.8),
            headers=case.headers,
            body=body,
            media_type=case.media_type,
        )


def fuzz(schema, callers, examples, seed):
    """Invalid calls are slow to make up, so with one example only every fifth operation gets them."""
    for number, result in enumerate(schema.get_all_operations(), seed):
        operation = result.ok()
        chance = random.Random(f"{seed} {operation.label}")
        cases = generated(operation, schemathesis.GenerationMode.POSITIVE, examples, seed)
        if examples > 1 or number % 5 == 0:
            cases += generated(operation, schemathesis.GenerationMode.NEGATIVE, examples, seed)
            callers[number % len(callers)].send(cases[-1])
        for case, caller in product(cases, callers):
            caller.send(caller.grounded(case, chance))
