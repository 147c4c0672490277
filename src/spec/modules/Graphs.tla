---- MODULE Graphs ----
\* Directed graphs: records with a set `node` and a set `edge` of pairs.
EXTENDS Naturals, Sequences, FiniteSets, SequencesExt, Relation
LOCAL OverSet(Op(_, _), base, S) == Primitive("FoldSet")
EmptyGraph == [node |-> {}, edge |-> {}]
Graphs(S) == [node : {S}, edge : SUBSET (S \X S)]
IsDirectedGraph(G) == DOMAIN G = {"node", "edge"} /\ G.edge \subseteq G.node \X G.node
DirectedSubgraph(G) ==
  UNION {[node : {S}, edge : SUBSET {e \in G.edge : e[1] \in S /\ e[2] \in S}] : S \in SUBSET G.node}
Transpose(G) == [node |-> G.node, edge |-> {<<e[2], e[1]>> : e \in G.edge}]
IsUndirectedGraph(G) == IsDirectedGraph(G) /\ Transpose(G) = G
UndirectedSubgraph(G) == {H \in DirectedSubgraph(G) : Transpose(H) = H}
GraphUnion(G, H) == [node |-> G.node \cup H.node, edge |-> G.edge \cup H.edge]

Successors(G, n) == {m \in G.node : <<n, m>> \in G.edge}
Predecessors(G, n) == {m \in G.node : <<m, n>> \in G.edge}
AllSuccessors(G, S) == {m \in G.node : \E n \in S : <<n, m>> \in G.edge}
AllPredecessors(G, S) == {m \in G.node : \E n \in S : <<m, n>> \in G.edge}
InDegree(G, n) == Cardinality(Predecessors(G, n))
OutDegree(G, n) == Cardinality(Successors(G, n))
Roots(G) == {n \in G.node : Predecessors(G, n) = {}}
Leaves(G) == {n \in G.node : Successors(G, n) = {}}
\* One round for each node is enough to reach all that can be reached.
LOCAL Reach(G, S) == OverSet(LAMBDA round, seen : seen \cup AllSuccessors(G, seen), S, G.node)
Descendants(G, n) == Reach(G, Successors(G, n))
Ancestors(G, n) == Descendants(Transpose(G), n)

Path(G) == {p \in Seq(G.node) : Len(p) > 0 /\ \A i \in 2..Len(p) : <<p[i - 1], p[i]>> \in G.edge}
SimplePath(G) ==
  LET Longer(p) == {Append(p, n) : n \in Successors(G, p[Len(p)]) \ {p[i] : i \in DOMAIN p}}
  IN  OverSet(LAMBDA round, all : all \cup UNION {Longer(p) : p \in all}, {<<n>> : n \in G.node}, G.node)
AreConnectedIn(m, n, G) == m \in G.node /\ n \in Reach(G, {m})
ConnectionsIn(G) == [m, n \in G.node |-> AreConnectedIn(m, n, G)]
IsStronglyConnected(G) == \A n \in G.node : Reach(G, {n}) = G.node
HasCycle(G) == \E n \in G.node : n \in Descendants(G, n)
IsDag(G) == IsDirectedGraph(G) /\ ~HasCycle(G)
IsBipartiteWithPartitions(G, U, V) ==
  /\ U \cap V = {}
  /\ G.node \subseteq U \cup V
  /\ \A e \in G.edge : (e[1] \in U /\ e[2] \in V) \/ (e[1] \in V /\ e[2] \in U)
\* The edges point towards the root.
IsTreeWithRoot(G, root) ==
  /\ IsDirectedGraph(G)
  /\ root \in Leaves(G)
  /\ \A n \in G.node : OutDegree(G, n) <= 1 /\ AreConnectedIn(n, root, G)
====
