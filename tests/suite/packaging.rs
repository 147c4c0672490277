//! What the wheel and the build script must agree on. `.ci/install-check` installs the real thing.

#[test]
fn the_wheel_depends_on_the_z3_that_the_build_links() {
    let mut pinned = include_str!("../../z3-requirements.txt").split_whitespace();
    let pinned = pinned.find(|word| word.starts_with("z3-solver==")).unwrap();
    assert!(include_str!("../../pyproject.toml").contains(&format!("[\"{pinned}\"]")));
}
