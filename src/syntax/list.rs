//! Lists of expressions on the command line.

use super::pluscal::code;

/// The parts of `text` between the commas that belong to no bracket, quantifier or LET.
pub fn split_list(text: &str) -> Vec<&str> {
    let (mut parts, mut start) = (Vec::new(), 0);
    // What each open construct waits for, the innermost last.
    let mut awaited: Vec<&str> = Vec::new();
    let mut words = code(text);
    while let Some((at, mut word)) = words.next() {
        if let Some(pair) = ["<<", ">>", ":>"]
            .into_iter()
            .find(|it| text[at..].starts_with(it))
        {
            word = pair;
            words.next();
        }
        match word {
            "," if awaited.is_empty() => {
                parts.push(text[start..at].trim());
                start = at + 1;
            }
            "(" => awaited.push(")"),
            "[" => awaited.push("]"),
            "{" => awaited.push("}"),
            "<<" => awaited.push(">>"),
            "⟨" => awaited.push("⟩"),
            "LET" => awaited.push("IN"),
            "\\A" | "\\E" | "\\AA" | "\\EE" | "\\forall" | "\\exists" | "∀" | "∃" | "CHOOSE"
            | "LAMBDA" => awaited.push(":"),
            _ => drop(awaited.pop_if(|closer| *closer == word.trim_end_matches('_'))),
        }
    }
    parts.push(text[start..].trim());
    parts
}

/// `text` with `=<<` written as `= <<`. TLA+ would read `=<`, for "at most", and then fail; but on
/// a command line spaces are often left out.
pub fn separate_tuples(text: &str) -> String {
    let signs = code(text).filter(|&(at, _)| text[at..].starts_with("=<<"));
    let mut spaced = text.to_owned();
    for (count, (at, _)) in signs.enumerate() {
        spaced.insert(at + count + 1, ' ');
    }
    spaced
}
