"""What a year of operation is worth over the project's life."""

from hopt.finance.appraisal import appraise_year

__all__ = ["appraise_year"]
