---- MODULE SVG ----
\* Drawings for animations, which play no part in checking.
EXTENDS Integers, Sequences, FiniteSets, SequencesExt, TLC
Line(x1, y1, x2, y2, attributes) == Unsupported("nothing is drawn")
Circle(x, y, radius, attributes) == Unsupported("nothing is drawn")
Rect(x, y, width, height, attributes) == Unsupported("nothing is drawn")
Image(x, y, width, height, link, attributes) == Unsupported("nothing is drawn")
Text(x, y, text, attributes) == Unsupported("nothing is drawn")
Group(children, attributes) == Unsupported("nothing is drawn")
Svg(children, attributes) == Unsupported("nothing is drawn")
SVGElemToString(element) == Unsupported("nothing is drawn")
SVGDoc(children, x, y, width, height, attributes) == Unsupported("nothing is drawn")
SVGSerialize(svg, prefix, frame) == Unsupported("nothing is drawn")
NodeOfRingNetwork(x, y, radius, node, count) == Unsupported("nothing is drawn")
NodesOfDirectedMultiGraph(nodes, edges, options) == Unsupported("nothing is drawn")
PointOnLine(from, to, segment) == Unsupported("nothing is drawn")
====
