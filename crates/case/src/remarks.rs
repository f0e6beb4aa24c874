//! What the user is told about the files of a case.

#[derive(Default)]
pub(crate) struct Remarks {
    /// How each file was read.
    pub(crate) understood: String,
    pub(crate) warnings: Vec<String>,
}

impl Remarks {
    /// Adds what a reader said of the file that holds `what`.
    pub(crate) fn add(&mut self, what: &str, understood: &str, warnings: Vec<String>) {
        self.understood += &format!("\n{what} from {understood}");
        self.warnings.extend(warnings);
    }
}
