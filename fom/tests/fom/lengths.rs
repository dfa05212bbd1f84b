//! Lengthless arrays that are not last in their value.

use latchwork_fom::{Fom, ValueCodec};
use serde_json::json;

use crate::support::*;

/// `Group` and `Silent` are like the RPR FOM's `SilentEntityStruct`.
fn fom(note: &str) -> Fom {
    let xml = format!(
        "<objectModel><dataTypes><table>
        <arrayData name='Words' dataType='HLAinteger32BE' encoding='RPRlengthlessArray'/>
        <arrayData name='Octets' dataType='HLAoctet' encoding='RPRlengthlessArray'/>
        <arrayData name='Groups' dataType='Group' encoding='RPRlengthlessArray'/>
        <fixedRecordData name='Group'><field name='Size' dataType='HLAinteger16BE'/>
          <field name='N' dataType='HLAinteger16BE'/><field name='Kind' dataType='HLAinteger32BE'/>
          <field name='Looks' dataType='Words' notes='other length'/></fixedRecordData>
        <arrayData name='EntityType' dataType='HLAoctet' cardinality='8'/>
        <fixedRecordData name='Silent'><field name='Size' dataType='HLAinteger16BE'/>
          <field name='N' dataType='HLAinteger16BE'/><field name='Type' dataType='EntityType'/>
          <field name='Looks' dataType='Words' notes='length'/></fixedRecordData>
        <fixedRecordData name='Text'><field name='N' dataType='HLAoctet'/>
          <field name='Body' dataType='Octets' notes='length'/><field name='End' dataType='HLAoctet'/></fixedRecordData>
        </table></dataTypes><notes><note><label>length</label><semantics>{note}</semantics></note></notes></objectModel>"
    );
    merged(&[&xml]).unwrap()
}

#[test]
fn a_note_gives_the_length() {
    let fom = fom("RPRlengthlessArrayLength=N");
    assert_eq!(fom.warnings(), []);
    let bytes = hex("0003 0000 00000007  0001 0002 00000008 00000005 00000006  0003 0000 00000007");
    let empty = json!({"Size": 3, "N": 0, "Kind": 7, "Looks": []});
    let groups = json!([empty, {"Size": 1, "N": 2, "Kind": 8, "Looks": [5, 6]}, empty]);
    assert_eq!(fom.decode("Groups", &bytes).unwrap().to_json(), groups);
    assert_eq!(fom.encode("Groups", &groups).unwrap(), bytes);
    let silent = with_datatypes("<arrayData name='Silents' dataType='Silent' encoding='RPRlengthlessArray'/>");
    let two = silent.merge(fom.modules()).unwrap().decode("Silents", &hex(&"00030000010100e101010000".repeat(2)));
    assert_eq!(two.unwrap().to_json().as_array().unwrap().len(), 2);
    let typed = ValueCodec::<Vec<(i16, i16, i32, Vec<i32>)>>::bind(&fom, "Groups").unwrap();
    assert_eq!(typed.encode(&typed.decode(&bytes).unwrap()).unwrap(), bytes);
    assert_refused(fom.decode("Groups", &hex("0003 ffff 00000007")), "no possible length");
    assert_refused(fom.decode("Groups", &hex("0003 7fff 00000007")), "4 bytes are needed");
}

#[test]
fn a_length_is_a_formula_that_encoding_checks() {
    for (formula, count) in [("N*N+2*N+1", 9), ("(N + 1) * (N + 1)", 9), ("9-N-1", 6), ("(N+7)/8", 1)] {
        let fom = fom(&format!("RPRlengthlessArrayLength={formula}"));
        let text = json!({"N": 2, "Body": vec![7; count], "End": 1});
        assert_eq!(fom.decode("Text", &fom.encode("Text", &text).unwrap()).unwrap().to_json(), text);
        let short = fom.encode("Text", &json!({"N": 2, "Body": [], "End": 1}));
        assert_refused(short, &format!("`Text.Body`: the array has 0 elements, and the fields before it say {count}"));
    }
}

#[test]
fn a_length_that_cannot_be_known_is_refused() {
    let unknown = fom("Some prose.");
    assert_refused(
        unknown.decode("Groups", &hex("0003 0000 00000007  0003 0000 00000007")),
        "is not last in the value",
    );
    assert_refused(unknown.decode("Text", &hex("01 07 01")), "is not last in the value");
    assert!(unknown.decode("Group", &hex("0003 0001 00000007 00000005")).is_ok());
    let found = warnings(&unknown);
    assert!(found.len() == 2 && found[0].starts_with("0:4: decoding datatype `Groups` can fail"), "{found:?}");
    assert!(
        warnings(&fom("RPRlengthlessArrayLength=End"))
            .concat()
            .contains("the length `End` of `Text.Body` is passed over")
    );
}
