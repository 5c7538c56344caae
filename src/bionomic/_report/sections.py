"""The sections of the report, in order."""

from importlib import import_module

from bionomic._model import Model
from bionomic._report.content import Content

# Builders are named, not imported, so that only the child process that runs them loads the analyses.
SECTIONS = (
    ("Time series", "bionomic._report.trajectories:time_series"),
    ("Phase portrait", "bionomic._report.trajectories:other_starts"),
    ("Basins", "bionomic._report.trajectories:basin_map"),
    ("Equilibria", "bionomic._report.steady_states:steady_states"),
    ("Closed forms", "bionomic._report.formulas:closed_forms"),
    ("Proofs", "bionomic._report.theorems:theorems"),
    ("Economics", "bionomic._report.management:steady_economics"),
    ("Optimal policy", "bionomic._report.management:optimal_policy"),
    ("Lyapunov exponents", "bionomic._report.trajectories:exponents"),
    ("Poincaré section", "bionomic._report.trajectories:section_of_attractor"),
    ("Sensitivity", "bionomic._report.trajectories:elasticities"),
    ("Bifurcations", "bionomic._report.bifurcations:bifurcation_diagram"),
    ("Orbit diagram", "bionomic._report.sweeps:orbit_diagram"),
    ("Regimes", "bionomic._report.sweeps:regime_map"),
    ("Claims", "bionomic._report.claims:checked_claims"),
)


def build(builder: str, model: Model) -> Content | None:
    """A section's content, or None if it does not apply to the model."""
    module, function = builder.split(":")
    content: Content | None = getattr(import_module(module), function)(model)
    return content
