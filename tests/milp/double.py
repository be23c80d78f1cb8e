"""A solver in the test's own process, which is quicker to start and can be made to lie."""

import hashlib
import pickle
from collections import deque

from csa_milp.milp import sweep
from csa_milp.milp.worker import Solver

_ANSWERS = {}  # Runs with different faults ask the same, and every solver here repeats itself.


def _answer(solver, program, request):
    key = hashlib.sha256(pickle.dumps((solver, program, request))).digest()
    if key not in _ANSWERS:
        _ANSWERS[key] = Solver(program, lambda _: None, solver).solve(request)
    return _ANSWERS[key]


class Double:
    """Stands in for the processes. `fault` rewrites those answers that `when` picks."""

    def __init__(self, monkeypatch, fault=None, when=lambda number: False):
        self.fault, self.when, self.requests, self.waiting = fault, when, [], {}
        monkeypatch.setattr(sweep, "Processes", self.of_solver)

    def of_solver(self, name):
        self.solver = name
        return self

    def submit(self, slot, program, request):
        answer = _answer(self.solver, program, request)
        lies = self.when(len(self.requests))
        self.waiting[slot] = self.fault(request, answer) if lies else answer
        self.requests.append(request)

    def receive(self, seconds):
        return self.waiting.popitem()

    def cancel(self, slot):
        self.waiting.pop(slot, None)

    def start(self, slot):
        pass

    def close(self):
        self.waiting.clear()


class Honest(Double):
    """Hands on every incumbent and then the answer, just as a process does."""

    def __init__(self, monkeypatch):
        super().__init__(monkeypatch)
        self.waiting = deque()

    def submit(self, slot, program, request):
        solver = Solver(program, lambda found: self.waiting.append((slot, found)), self.solver)
        self.waiting.append((slot, solver.solve(request)))

    def receive(self, seconds):
        return self.waiting.popleft()

    def cancel(self, slot):
        self.waiting = deque(message for message in self.waiting if message[0] != slot)
