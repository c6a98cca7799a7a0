"""Judging a formula that a user claims for a problem."""
