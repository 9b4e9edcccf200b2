"""The bridge to NREL's System Advisor Model. Its native code runs only in child processes."""
