"""The results folder: the two levels of the cache, and what each run made of them."""

from hopt.results.results import Results, StoredEvaluation, open_results

__all__ = ["Results", "StoredEvaluation", "open_results"]
