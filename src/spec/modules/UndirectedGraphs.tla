---- MODULE UndirectedGraphs ----
\* Undirected graphs: records with a set `node` and a set `edge` of sets of one or two nodes.
LOCAL INSTANCE Naturals
LOCAL INSTANCE Sequences
LOCAL INSTANCE FiniteSets
LOCAL OverSet(Op(_, _), base, S) == Primitive("FoldSet")
UndirectedGraphs(S) == [node : {S}, edge : SUBSET {{m, n} : m, n \in S}]
IsUndirectedGraph(G) ==
  DOMAIN G = {"node", "edge"} /\ \A e \in G.edge : e \subseteq G.node /\ Cardinality(e) \in 1..2
IsLoopFreeUndirectedGraph(G) == IsUndirectedGraph(G) /\ \A e \in G.edge : Cardinality(e) = 2
UndirectedSubgraph(G) ==
  UNION {[node : {S}, edge : SUBSET {e \in G.edge : e \subseteq S}] : S \in SUBSET G.node}
LOCAL Neighbours(G, S) == {m \in G.node : \E n \in S : {m, n} \in G.edge}
LOCAL Component(G, n) == OverSet(LAMBDA round, seen : seen \cup Neighbours(G, seen), {n}, G.node)
Path(G) == {p \in Seq(G.node) : Len(p) > 0 /\ \A i \in 2..Len(p) : {p[i - 1], p[i]} \in G.edge}
SimplePath(G) ==
  LET Longer(p) == {Append(p, n) : n \in Neighbours(G, {p[Len(p)]}) \ {p[i] : i \in DOMAIN p}}
  IN  OverSet(LAMBDA round, all : all \cup UNION {Longer(p) : p \in all}, {<<n>> : n \in G.node}, G.node)
AreConnectedIn(m, n, G) == m \in G.node /\ n \in Component(G, m)
ConnectedComponents(G) == {Component(G, n) : n \in G.node}
IsStronglyConnected(G) == Cardinality(ConnectedComponents(G)) = 1
====
