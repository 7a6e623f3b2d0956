"""A stored output folder -> report.html. Nothing here solves."""

from toro.report.writing import folder_page, write_report

__all__ = ["folder_page", "write_report"]
