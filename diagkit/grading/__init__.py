"""Grade a folder of homework with nbgrader. Internal: the interface is `diagkit grade`."""
