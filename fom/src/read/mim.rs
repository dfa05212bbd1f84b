//! Writes the built-in MIM as XML, from the table in `mim.txt`.

const HEAD: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
<modelIdentification><name>HLAstandardMIM</name><type>FOM</type></modelIdentification>
"#;
const DELIVERY: &str = "<transportation>HLAreliable</transportation><order>Receive</order>";

/// A line of the table, and those indented below it.
#[derive(Default)]
struct Row {
    words: Vec<&'static str>,
    description: &'static str,
    below: Vec<Row>,
}

pub(super) fn xml() -> String {
    let mut table = Row::default();
    for line in include_str!("mim.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (words, description) = line.split_once(" | ").unwrap_or((line, ""));
        let depth = (line.len() - line.trim_start().len()) / 2;
        let parent = (0..depth).fold(&mut table, |row, _| row.below.last_mut().expect("a test reads the table"));
        parent.below.push(Row { words: words.split_whitespace().collect(), description, below: Vec::new() });
    }
    let part = |name: &str, write: &dyn Fn(&Row) -> String| {
        table
            .below
            .iter()
            .filter(|part| part.words == [name])
            .flat_map(|part| &part.below)
            .map(write)
            .collect::<String>()
    };
    let root = |class: &str, name: &str, below: String| tag(class, &(tag("name", name) + &below));
    let datatypes = ["enumeratedData", "arrayData", "fixedRecordData"]
        .map(|kind| tag(&format!("{kind}Types"), &part(kind, &|row| datatype(kind, row))));
    [
        HEAD,
        &tag("objects", &root("objectClass", super::OBJECT_ROOT, part("objects", &object))),
        &tag("interactions", &root("interactionClass", super::INTERACTION_ROOT, part("interactions", &interaction))),
        &tag("dataTypes", &datatypes.concat()),
        "</objectModel>\n",
    ]
    .concat()
}

fn tag(name: &str, content: &str) -> String {
    if content.is_empty() { String::new() } else { ["<", name, ">", content, "</", name, ">"].concat() }
}

impl Row {
    fn word(&self, element: &str, position: usize) -> String {
        tag(element, self.words[position].trim_start_matches('.'))
    }

    fn is_member(&self) -> bool {
        self.words[0].starts_with('.')
    }

    fn dimensions(&self) -> String {
        tag("dimensions", &self.words[2..].iter().map(|name| tag("dimension", name)).collect::<String>())
    }

    /// Writes the row on a line of its own: its name, `middle`, its description, and the rows below it.
    fn write(&self, element: &str, middle: &[&str], below: impl Fn(&Row) -> String) -> String {
        let below: String = self.below.iter().map(below).collect();
        let content = [self.word("name", 0), middle.concat(), tag("semantics", self.description), below];
        format!("\n{}", tag(element, &content.concat()))
    }
}

fn object(class: &Row) -> String {
    class.write("objectClass", &[&class.word("sharing", 1)], |row| {
        if !row.is_member() {
            return object(row);
        }
        let fixed = "<ownership>NoTransfer</ownership><sharing>Publish</sharing>";
        row.write(
            "attribute",
            &[&row.word("dataType", 1), &row.word("updateType", 2), fixed, &class.dimensions(), DELIVERY],
            object,
        )
    })
}

fn interaction(row: &Row) -> String {
    if row.is_member() {
        return row.write("parameter", &[&row.word("dataType", 1)], interaction);
    }
    row.write("interactionClass", &[&row.word("sharing", 1), &row.dimensions(), DELIVERY], interaction)
}

fn datatype(kind: &str, row: &Row) -> String {
    let (middle, part, property) = match kind {
        "enumeratedData" => (tag("representation", "HLAinteger32BE"), "enumerator", "value"),
        "fixedRecordData" => (tag("encoding", "HLAfixedRecord"), "field", "dataType"),
        _ => (row.word("dataType", 1) + &tag("cardinality", "Dynamic") + &tag("encoding", "HLAvariableArray"), "", ""),
    };
    row.write(kind, &[&middle], |row| tag(part, &(row.word("name", 0) + &row.word(property, 1))))
}
