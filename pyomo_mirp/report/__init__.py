"""Showing a plan: in words, as plots, and as a page."""

from pyomo_mirp.report.gantt import plot_schedule
from pyomo_mirp.report.levels import plot_cargo, plot_inventories
from pyomo_mirp.report.plan_page import write_report
from pyomo_mirp.report.routes import plot_routes

__all__ = ["plot_cargo", "plot_inventories", "plot_routes", "plot_schedule", "write_report"]
