"""Running a mechanism under guard: chance, time-outs and workers."""
