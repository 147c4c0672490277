//! A trace as a Graphviz graph.

use super::changes::changes;
use super::view::View;
use crate::trace::Trace;

/// A node per state with what changed, under the heading `title`.
pub fn render(trace: &Trace, title: &str) -> String {
    let view = View::of(trace);
    let trace = &view.trace;
    let mut text = format!(
        "digraph trace {{\n  label=\"{}\";\n  labelloc=t;\n  \
         node [shape=box, fontname=monospace];\n  edge [fontname=monospace];\n",
        escape(title)
    );
    let last = trace.steps.len().saturating_sub(1);
    // The last state of a lasso is an earlier one again.
    let node = |index| trace.loop_start.filter(|_| index == last).unwrap_or(index);
    for index in 0..trace.steps.len() {
        let lines = changes(trace, index).into_iter();
        let lines: String = lines
            .map(|line| escape(&line.to_string()) + "\\l")
            .collect();
        let mut action = escape(&view.title(index));
        if node(index) == index {
            let at_fault = index == last || Some(index) == trace.loop_start;
            let colour = if at_fault { ", color=red" } else { "" };
            text += &format!("  s{index} [label=\"state {index}\\l{lines}\"{colour}];\n");
        } else {
            action += &format!("\\l{lines}");
        }
        if index > 0 {
            let (from, to) = (index - 1, node(index));
            text += &format!("  s{from} -> s{to} [label=\" {action}\"];\n");
        }
    }
    if trace.loop_start == Some(last) {
        text += &format!("  s{last} -> s{last} [label=\" stutters\"];\n");
    }
    text + "}\n"
}

/// Graphviz reads backslash escapes and HTML entities within quotes.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, " ")
}
