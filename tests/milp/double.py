"""A solver in the test's own process, which is quicker to start and can be made to lie."""

from csa_milp.milp import sweep
from csa_milp.milp.worker import Solver


class Double:
    """Stands in for the processes. `fault` rewrites those answers that `when` picks."""

    def __init__(self, monkeypatch, fault=None, when=lambda number: False):
        self.fault, self.when, self.requests, self.waiting = fault, when, [], {}
        monkeypatch.setattr(sweep, "Processes", self.of_solver)

    def of_solver(self, name):
        self.solver = name
        return self

    def submit(self, slot, program, request):
        answer = Solver(program, lambda _: None, self.solver).solve(request)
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
