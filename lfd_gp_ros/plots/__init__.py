"""Figures. They need no display, and read in greyscale."""

from lfd_gp_ros.plots.skill_figure import VIEWS, plot_skill

__all__ = ["VIEWS", "plot_skill"]
