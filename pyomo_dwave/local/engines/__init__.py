"""Runs HiGHS and SCIP on a `Program`, in this process or in a worker."""
