//! CutNPeel: finds the near bi-cliques of a graph.
