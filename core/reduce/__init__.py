"""From a TBox and a query to a small simple MDDLog program: normalise, cut into pieces, eliminate, shrink."""
