//! Writes FCS files, with the quirks that cytometers have.

#[derive(Clone)]
pub struct Fcs {
    pub version: &'static str,
    /// I, F or D.
    pub kind: &'static str,
    pub big_endian: bool,
    /// Each channel's name, marker and width in bits.
    pub channels: Vec<(&'static str, &'static str, usize)>,
    pub events: Vec<Vec<f64>>,
    /// Added to the offset of the data's last byte.
    pub end_error: isize,
    /// These replace any keywords of the same names.
    pub keywords: Vec<(&'static str, &'static str)>,
}

impl Fcs {
    /// Whole numbers below 250, which every type can hold.
    pub fn new(kind: &'static str, bits: [usize; 3]) -> Self {
        let event = |index: u32| [index, index * 37 % 250, index * index % 101].map(f64::from).to_vec();
        Self {
            version: "3.1",
            kind,
            big_endian: false,
            channels: vec![("Time", "", bits[0]), ("FL1-A", "CD3", bits[1]), ("FL2-A", "CD20", bits[2])],
            events: (0..60).map(event).collect(),
            end_error: 0,
            keywords: Vec::new(),
        }
    }

    fn data(&self) -> Vec<u8> {
        let encode = |(&value, &(_, _, bits)): (&f64, &(&str, &str, usize))| {
            let mut bytes = match self.kind {
                "F" => (value as f32).to_le_bytes().to_vec(),
                "D" => value.to_le_bytes().to_vec(),
                _ => (value as u64).to_le_bytes()[..bits / 8].to_vec(),
            };
            if self.big_endian {
                bytes.reverse();
            }
            bytes
        };
        self.events.iter().flat_map(|event| event.iter().zip(&self.channels).flat_map(encode)).collect()
    }

    /// `is_followed` says that another data set comes straight after.
    pub fn bytes(&self, is_followed: bool) -> Vec<u8> {
        const DATA_START: usize = 1024;
        let data = self.data();
        let next = if is_followed { DATA_START + data.len() } else { 0 };
        let order = if self.big_endian { "4,3,2,1" } else { "1,2,3,4" };
        let kind = self.kind;
        let count = self.channels.len();
        let total = self.events.len();
        let mut text =
            format!("/$MODE/L/$DATATYPE/{kind}/$BYTEORD/{order}/$PAR/{count}/$TOT/{total}/$NEXTDATA/{next}/");
        for (&(name, marker, bits), n) in self.channels.iter().zip(1..) {
            text += &format!("$P{n}N/{name}/$P{n}B/{bits}/$P{n}R/256/");
            text.extend((!marker.is_empty()).then(|| format!("$P{n}S/{marker}/")));
        }
        text.extend(self.keywords.iter().map(|(key, value)| format!("{key}/{value}/")));
        let text_end = 57 + text.len();
        let data_end = (DATA_START + data.len() - 1).strict_add_signed(self.end_error);
        let header = format!("FCS{}    {:8}{text_end:8}{DATA_START:8}{data_end:8}{:8}{:8}", self.version, 58, 0, 0);
        [format!("{:DATA_START$}", header + &text).into_bytes(), data].concat()
    }

    pub fn csv(&self) -> String {
        let line = |cells: Vec<String>| cells.join(",") + "\n";
        let header = line(self.channels.iter().map(|channel| channel.0.to_owned()).collect());
        header + &self.events.iter().map(|event| line(event.iter().map(f64::to_string).collect())).collect::<String>()
    }
}
