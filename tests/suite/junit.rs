//! `--junit`, as an XML parser reads it.

use crate::support::{Folder, Output, has_tool};
use serde_json::{Value as Json, json};

const READER: &str = "
import json, xml.etree.ElementTree as tree
suite = tree.parse('report.xml').find('testsuite')
cases = [[case.get('name'), *(part.tag for part in case)] for case in suite.iter('testcase')]
counts = [int(suite.get(name)) for name in ('tests', 'failures', 'errors', 'skipped')]
print(json.dumps({'cases': cases, 'counts': counts, 'failure': suite.findtext('.//failure')}))";

fn report(body: &str, flags: &str) -> Json {
    let folder = Folder::new();
    folder.spec("Text", body, "INIT Init NEXT Next INVARIANT Typed");
    folder.bmc(&format!("Text --junit report.xml {flags}"));
    let read = folder.command("python3").args(["-c", READER]).output();
    Output::from(read.unwrap()).json()
}

#[test]
fn each_property_is_a_test_case_and_user_text_stays_text() {
    if !has_tool("python3") {
        return;
    }
    let body = "VARIABLE x\nInit == x = \"]]></failure><a b='&amp;\u{1}\"
Next == x' = x\nTyped == x \\in STRING";
    assert_eq!(report(body, "")["cases"], json!([["Typed"], ["Deadlock"]]));

    let failed = report(body, r#"--inv '<<x>> = <<"">>' --deadlock"#);
    assert_eq!(
        failed["cases"],
        json!([[r#"<<x>> = <<"">>"#, "failure"], ["Deadlock", "skipped"]])
    );
    assert_eq!(failed["counts"], json!([2, 1, 0, 1]));
    assert!(
        failed["failure"]
            .as_str()
            .unwrap()
            .contains("]]></failure><a b='&amp;")
    );

    assert_eq!(
        report("Init == <", "")["cases"],
        json!([["specification", "error"]])
    );
    let assumed = report(&format!("{body}\nASSUME FALSE"), "");
    assert_eq!(assumed["cases"], json!([["specification", "failure"]]));
}
