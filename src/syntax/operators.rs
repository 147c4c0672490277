//! The operator symbols: one spelling for each, and their ranges of precedence.

/// What the parser needs to know of an operator symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Operator {
    /// The usual spelling.
    pub symbol: &'static str,
    /// The low end of its precedence.
    low: u8,
    /// The high end of its precedence.
    high: u8,
    /// Whether `a op b op c` is allowed.
    chains: bool,
}

impl Operator {
    /// Whether parentheses must say which of the two applies first.
    pub fn conflicts_with(self, other: Self) -> bool {
        self.low <= other.high && other.low <= self.high && !(self == other && self.chains)
    }
}

/// Groups of operators: low and high precedence, whether they chain, and then each one's name in
/// the grammar followed by its spelling.
const OPERATORS: &[(u8, u8, bool, &str)] = &[
    (3, 3, true, r"land /\ lor \/"),
    (
        5,
        5,
        false,
        r"eq = in \in neq # lt < gt > leq <= geq >= notin \notin subseteq \subseteq",
    ),
    (15, 15, true, "prime ' sup_plus ^+ asterisk ^* sup_hash ^#"),
    (10, 10, true, r"plus + plusplus ++ oplus \oplus"),
    (11, 11, true, r"minus - minusminus -- ominus \ominus"),
    (8, 8, true, r"cup \cup cap \cap"),
    (8, 8, false, r"setminus \"),
    (4, 4, true, "lnot ~"),
    (
        4,
        15,
        true,
        "enabled ENABLED unchanged UNCHANGED always [] eventually <>",
    ),
    (1, 1, false, "implies =>"),
    (2, 2, false, "iff <=> equiv <=> leads_to ~> plus_arrow -+->"),
    (9, 9, false, "dots_2 .. dots_3 ..."),
    (
        10,
        13,
        true,
        r"times \X powerset SUBSET union UNION domain DOMAIN",
    ),
    (12, 12, true, "negative -."),
    (
        13,
        13,
        true,
        r"mul * circ \o amp & ampamp && odot \odot otimes \otimes mulmul **",
    ),
    (13, 13, true, r"bigcirc \bigcirc bullet \bullet star \star"),
    (
        13,
        13,
        false,
        r"div \div slash / slashslash // oslash \oslash",
    ),
    (10, 11, false, "mod %"),
    (10, 11, true, "modmod %% vert | vertvert ||"),
    (6, 6, true, "compose @@"),
    (7, 7, false, "map_to :> map_from <:"),
    (14, 14, false, "pow ^ powpow ^^"),
    (5, 14, true, r"cdot \cdot"),
    (9, 14, false, r"wr \wr"),
    (9, 13, false, "excl !!"),
    (
        9,
        13,
        true,
        r"hashhash ## dol $ doldol $$ qq ?? sqcap \sqcap sqcup \sqcup uplus \uplus",
    ),
    (
        5,
        5,
        false,
        r"assign := bnf_rule ::= rs_ttile |- rd_ttile |= ls_ttile -| ld_ttile =|",
    ),
    (
        5,
        5,
        false,
        r"approx \approx asymp \asymp cong \cong doteq \doteq gg \gg ll \ll",
    ),
    (
        5,
        5,
        false,
        r"prec \prec succ \succ preceq \preceq succeq \succeq propto \propto",
    ),
    (
        5,
        5,
        false,
        r"sim \sim simeq \simeq subset \subset supset \supset supseteq \supseteq",
    ),
    (5, 5, false, r"sqsubset \sqsubset sqsupset \sqsupset"),
    (
        5,
        5,
        false,
        r"sqsubseteq \sqsubseteq sqsupseteq \sqsupseteq",
    ),
];

/// The operator that the grammar calls `kind`.
pub fn by_kind(kind: &str) -> Option<Operator> {
    use itertools::Itertools;
    use std::sync::LazyLock;
    static TABLE: LazyLock<rustc_hash::FxHashMap<&str, Operator>> = LazyLock::new(|| {
        let groups = OPERATORS.iter();
        let operators = groups.flat_map(|&(low, high, chains, names)| {
            let pairs = names.split(' ').tuples();
            pairs.map(move |(kind, symbol)| {
                (
                    kind,
                    Operator {
                        symbol,
                        low,
                        high,
                        chains,
                    },
                )
            })
        });
        operators.collect()
    });
    TABLE.get(kind).copied()
}
