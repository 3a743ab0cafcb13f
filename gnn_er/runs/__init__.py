"""Running a method over all the batches, storing the run, and reusing an earlier one."""
