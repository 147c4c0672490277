---- MODULE GraphViz ----
\* Pictures of graphs, which play no part in checking.
DotDiGraph(G, NodeLabel(_), EdgeLabel(_)) == Unsupported("nothing is drawn")
====
