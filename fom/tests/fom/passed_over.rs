//! Whatever a module says without effect gets a warning.

use crate::support::*;

#[test]
fn what_is_passed_over_is_named_with_its_line() {
    let class = |body: &str| format!("<objects><objectClass name='A'>{body}</objectClass></objects>");
    let types = |row: &str| format!("<dataTypes><table>{row}</table></dataTypes>");
    let dimension = |rest: &str| format!("<dimensions><dimension name='D' {rest}/></dimensions>");
    for (body, expected) in [
        (
            class("<atribute name='a'/>"),
            "<atribute> has no meaning in <objectClass>, and is passed over; did you mean `attribute`?",
        ),
        (class("<attribute name='a' datatype='HLAoctet'/>"), "did you mean `dataType`?"),
        (class("<order>Receive</order>"), "<order> has no meaning in <objectClass>"),
        (class("<attribute name='a' order='Receive'><order>TimeStamp</order></attribute>"), "a second <order>"),
        (class("oops"), "the text in <objectClass>"),
        ("<objectClass name='A'/>".into(), "<objectClass> has no meaning in <objectModel>"),
        ("<switches><autoprovide isEnabled='true'/></switches>".into(), "did you mean `autoProvide`?"),
        ("<switches autoProvide='maybe'/>".into(), "`maybe` is neither"),
        ("<switches automaticResignAction='Leave'/>".into(), "`Leave` is none of"),
        ("<updateRates><updateRate name='Hi' rate='fast'/></updateRates>".into(), "has no number as its rate"),
        (
            "<transportations><transportation name='HLAreliable' reliable='No'/></transportations>".into(),
            "in the standard",
        ),
        (
            "<interactions><interactionClass name='HLAinteractionRoot' order='Receive'/></interactions>".into(),
            "in the standard: its order is Receive here",
        ),
        (dimension("value='[5..2)'"), "<value> `[5..2)` is not understood"),
        (dimension("value='[0..9)' upperBound='5'"), "is cut off at its upper bound"),
        (types("<bitData name='A'/>"), "<bitData> has no meaning"),
        (types("<basicData name='A' size='16' endian='Middle'/>"), "expected `Big` or `Little`"),
        (types("<simpleData name='HLAcount' representation='HLAoctet'/>"), "they are encoded differently"),
        (types("<fixedRecordData name='A' encoding='Ours'/>"), "`Ours` is not a standard one"),
    ] {
        let found = warnings(&merged(&[&format!("<objectModel>\n{body}</objectModel>")]).unwrap());
        assert!(
            matches!(&found[..], [only] if only.starts_with("0:2: ") && only.contains(expected)),
            "{body}: {found:?}"
        );
    }
}

#[test]
fn a_slip_in_a_note_is_no_error() {
    let notes = "<notes><note a=b semantics='&nbsp;'><semantics>&nbsp;<b>x</b></semantics></note></notes>";
    assert_eq!(merged(&[&format!("<objectModel>{notes}</objectModel>")]).unwrap().warnings(), []);
}
