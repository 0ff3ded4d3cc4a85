"""The paper's tests on templates, which settle every verdict if the budget lasts."""
