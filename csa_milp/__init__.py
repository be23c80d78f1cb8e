"""Cost-freshness Pareto fronts for a Community Supported Agriculture farm's day.

The names in `__all__` are the public API. Each loads on first use, so that importing the
package, as `csa --help` and every solver process do, costs next to nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from csa_milp.errors import CsaError as CsaError
    from csa_milp.errors import InputError as InputError
    from csa_milp.errors import PlanError as PlanError
    from csa_milp.generating.generate import generate as generate
    from csa_milp.importing.import_tables import Imported as Imported
    from csa_milp.importing.import_tables import import_tables as import_tables
    from csa_milp.importing.template import write_template as write_template
    from csa_milp.interop.batch import BatchScorer as BatchScorer
    from csa_milp.interop.batch_scores import Scores as Scores
    from csa_milp.interop.chromosome import pymoo_problem as pymoo_problem
    from csa_milp.interop.chromosome import score_chromosome as score_chromosome
    from csa_milp.interop.model_file import build_model as build_model
    from csa_milp.interop.model_file import write_model as write_model
    from csa_milp.interop.model_solution import model_point as model_point
    from csa_milp.io.json_files import read_front as read_front
    from csa_milp.io.json_files import read_instance as read_instance
    from csa_milp.io.json_files import write_front as write_front
    from csa_milp.io.json_files import write_instance as write_instance
    from csa_milp.planning.simulation import Simulated as Simulated
    from csa_milp.planning.simulation import simulate as simulate
    from csa_milp.problem.front import Front as Front
    from csa_milp.problem.front import Point as Point
    from csa_milp.problem.instance import Instance as Instance
    from csa_milp.problem.points import score_plan as score_plan
    from csa_milp.proof.merge import merge_fronts as merge_fronts
    from csa_milp.report.details import PlanDetails as PlanDetails
    from csa_milp.report.details import plan_details as plan_details
    from csa_milp.report.plotting import plot_fronts as plot_fronts
    from csa_milp.report.point_files import write_points as write_points
    from csa_milp.report.routes import write_routes as write_routes
    from csa_milp.report.workbook import write_sheets as write_sheets
    from csa_milp.report.writing import write_report as write_report
    from csa_milp.solving.run import Progress as Progress
    from csa_milp.solving.solve import solve as solve
    from csa_milp.solving.stopping import Interrupted as Interrupted
    from csa_milp.study.jobs import StudyRun as StudyRun
    from csa_milp.study.outcome import StudyResult as StudyResult
    from csa_milp.study.runner import StudyProgress as StudyProgress
    from csa_milp.study.runner import run_study as run_study
    from csa_milp.validation.indicators import hypervolume_ratio as hypervolume_ratio
    from csa_milp.validation.indicators import points_found as points_found
    from csa_milp.validation.inquiry import Verification as Verification
    from csa_milp.validation.results import Validation as Validation
    from csa_milp.validation.validate import validate as validate
    from csa_milp.validation.verify import verify as verify

__version__ = "0.9.0"

_HOMES = {
    "BatchScorer": "interop.batch",
    "CsaError": "errors",
    "Front": "problem.front",
    "Imported": "importing.import_tables",
    "InputError": "errors",
    "Instance": "problem.instance",
    "Interrupted": "solving.stopping",
    "PlanDetails": "report.details",
    "PlanError": "errors",
    "Point": "problem.front",
    "Progress": "solving.run",
    "Scores": "interop.batch_scores",
    "Simulated": "planning.simulation",
    "StudyProgress": "study.runner",
    "StudyResult": "study.outcome",
    "StudyRun": "study.jobs",
    "Validation": "validation.results",
    "Verification": "validation.inquiry",
    "build_model": "interop.model_file",
    "generate": "generating.generate",
    "hypervolume_ratio": "validation.indicators",
    "import_tables": "importing.import_tables",
    "merge_fronts": "proof.merge",
    "model_point": "interop.model_solution",
    "plan_details": "report.details",
    "plot_fronts": "report.plotting",
    "points_found": "validation.indicators",
    "pymoo_problem": "interop.chromosome",
    "read_front": "io.json_files",
    "read_instance": "io.json_files",
    "run_study": "study.runner",
    "score_chromosome": "interop.chromosome",
    "score_plan": "problem.points",
    "simulate": "planning.simulation",
    "solve": "solving.solve",
    "validate": "validation.validate",
    "verify": "validation.verify",
    "write_front": "io.json_files",
    "write_instance": "io.json_files",
    "write_model": "interop.model_file",
    "write_points": "report.point_files",
    "write_report": "report.writing",
    "write_routes": "report.routes",
    "write_sheets": "report.workbook",
    "write_template": "importing.template",
}
__all__ = list(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
