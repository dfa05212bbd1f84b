// Written by `latchwork fom generate`. Change the FOM and generate again instead of editing.

/// The FOM's records and enumerations.
#[allow(dead_code, missing_docs, clippy::all)]
pub mod datatypes {
    /// Datatype `Colour`.
    #[derive(Clone, Copy, Eq, Hash, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum Colour {
        Red,
        DarkGreen,
        White,
    }

    /// Datatype `OrderKind`.
    #[derive(Clone, Copy, Eq, Hash, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum OrderKind {
        Wait,
        Steer,
        Sail,
        Tow,
        Paint,
    }

    /// Datatype `Watch`.
    #[derive(Clone, Copy, Eq, Hash, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum Watch {
        #[serde(rename = "Day watch")]
        DayWatch,
        #[serde(rename = "Night watch")]
        NightWatch,
    }

    /// Datatype `Band`.
    #[derive(Clone, Copy, Eq, Hash, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum Band {
        High,
        VeryHigh,
    }

    /// Datatype `Point`.
    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Point {
        #[serde(rename = "X")]
        pub x: i32,
        #[serde(rename = "Y")]
        pub y: i32,
    }

    /// Datatype `Buoy`.
    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Buoy {
        #[serde(rename = "Number")]
        pub number: i32,
        #[serde(rename = "Flashes")]
        pub flashes: u8,
    }

    /// Datatype `Sounding`.
    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Sounding {
        #[serde(rename = "Quality")]
        pub quality: u8,
        #[serde(rename = "Checked")]
        pub checked: bool,
        #[serde(rename = "Line")]
        pub line: u16,
        #[serde(rename = "Depth")]
        pub depth: f64,
    }

    /// Datatype `Tree`.
    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Tree {
        #[serde(rename = "Label")]
        pub label: u8,
        #[serde(rename = "Branches")]
        pub branches: Vec<Tree>,
    }

    /// Datatype `Berth`.
    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Berth {
        #[serde(rename = "Pier")]
        pub pier: u8,
        #[serde(rename = "Tenant")]
        pub tenant: String,
    }

    /// Datatype `Log`.
    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Log {
        #[serde(rename = "Title")]
        pub title: String,
        #[serde(rename = "Order")]
        pub order: Order,
        #[serde(rename = "Note")]
        pub note: String,
        #[serde(rename = "Depths")]
        pub depths: Vec<f64>,
        #[serde(rename = "Escort")]
        pub escort: Option<i16>,
        #[serde(rename = "Later")]
        pub later: OpenOrder,
        #[serde(rename = "Buoys")]
        pub buoys: [Buoy; 2],
        #[serde(rename = "Serial")]
        pub serial: u64,
    }

    /// Datatype `Order`.
    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum Order {
        Wait,
        Steer(i16),
        Sail(Point),
        Tow(Point),
        Paint(Colour),
    }

    /// Datatype `OpenOrder`.
    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum OpenOrder {
        Wait,
        Steer(i16),
        Sail(Point),
        Tow(Point),
        Paint(Colour),
    }

    /// Datatype `Reading`.
    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum Reading {
        Red(u8),
        DarkGreen(f32),
        White(f32),
    }

    /// Datatype `String`.
    #[derive(Clone, Copy, Eq, Hash, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum String2 {
        #[serde(rename = "Self")]
        NSelf,
        #[serde(rename = "7.62 \"mm\"")]
        N762Mm,
        Other,
        #[serde(rename = "OTHER")]
        Other2,
    }

    /// Datatype `Chain`.
    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Chain {
        #[serde(rename = "Next")]
        pub next: Box<Option<Chain>>,
    }
}

/// A struct for each object class.
#[allow(dead_code, missing_docs, clippy::all)]
pub mod objects {
    /// Class `Vessel`.
    #[derive(Clone, Default, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Vessel {
        #[serde(rename = "Name")]
        pub name: Option<String>,
        #[serde(rename = "Position")]
        pub position: Option<super::datatypes::Point>,
    }

    impl Vessel {
        /// The class's name in the FOM.
        pub const CLASS: &str = "Vessel";
    }

    /// Class `Vessel.Ferry`.
    #[derive(Clone, Default, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Ferry {
        #[serde(rename = "Name")]
        pub name: Option<String>,
        #[serde(rename = "Position")]
        pub position: Option<super::datatypes::Point>,
        #[serde(rename = "Café")]
        pub café: Option<bool>,
        #[serde(rename = "Type")]
        pub type_: Option<super::datatypes::Colour>,
    }

    impl Ferry {
        /// The class's name in the FOM.
        pub const CLASS: &str = "Vessel.Ferry";
    }
}

/// A struct for each interaction class.
#[allow(dead_code, missing_docs, clippy::all)]
pub mod interactions {
    /// Class `Signal`.
    #[derive(Clone, Default, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Signal {
        #[serde(rename = "CallSign")]
        pub call_sign: Option<String>,
        #[serde(rename = "ReplyWith")]
        pub reply_with: Option<i32>,
    }

    impl Signal {
        /// The class's name in the FOM.
        pub const CLASS: &str = "Signal";
    }

    /// Class `Signal.Command`.
    #[derive(Clone, Default, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Command {
        #[serde(rename = "CallSign")]
        pub call_sign: Option<String>,
        #[serde(rename = "ReplyWith")]
        pub reply_with: Option<i32>,
        #[serde(rename = "Order")]
        pub order: Option<super::datatypes::Order>,
        #[serde(rename = "Escort")]
        pub escort: Option<i16>,
        #[serde(rename = "Cargo")]
        pub cargo: Option<Vec<u8>>,
    }

    impl Command {
        /// The class's name in the FOM.
        pub const CLASS: &str = "Signal.Command";
    }

    /// Class `Option`.
    #[derive(Clone, Default, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct Option2 {
        #[serde(rename = "self")]
        pub self_: Option<super::datatypes::String2>,
        #[serde(rename = "3-D view")]
        pub n3_d_view: Option<super::datatypes::Chain>,
        #[serde(rename = "3d_view")]
        pub n3d_view: Option<()>,
        #[serde(rename = "Raw")]
        pub raw: Option<Vec<u8>>,
        // "Lost" is left out: datatype "Broken" cannot be encoded.
        // "Endless" is left out: datatype "Nest" cannot be encoded.
    }

    impl Option2 {
        /// The class's name in the FOM.
        pub const CLASS: &str = "Option";
    }

    /// Class `Option.Option`.
    #[derive(Clone, Default, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct OptionOption {
        #[serde(rename = "self")]
        pub self_: Option<super::datatypes::String2>,
        #[serde(rename = "3-D view")]
        pub n3_d_view: Option<super::datatypes::Chain>,
        #[serde(rename = "3d_view")]
        pub n3d_view: Option<()>,
        #[serde(rename = "Raw")]
        pub raw: Option<Vec<u8>>,
        // "Lost" is left out: datatype "Broken" cannot be encoded.
        // "Endless" is left out: datatype "Nest" cannot be encoded.
    }

    impl OptionOption {
        /// The class's name in the FOM.
        pub const CLASS: &str = "Option.Option";
    }
}
