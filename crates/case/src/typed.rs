//! The text of a case as people type and paste it, made into strict TOML or JSON.
//!
//! Lines keep their numbers. What has two readings is refused, never guessed.

use std::collections::HashSet;

const DOUBLE_QUOTES: &[char] = &['"', '“', '”', '„', '«', '»', '＂'];
const SINGLE_QUOTES: &[char] = &['\'', '‘', '’', '‚'];

/// A case without comments, that a strict parser can judge.
pub(crate) struct Strict {
    pub(crate) text: String,
    pub(crate) is_json: bool,
}

/// An open bracket or brace.
#[derive(Default)]
struct Group {
    is_list: bool,
    /// Where commas stand between two digits.
    tight_commas: Vec<usize>,
    /// The other separators.
    commas: usize,
    semicolons: bool,
    /// Of a JSON object, whose parser would keep the last of two.
    keys: HashSet<String>,
}

#[derive(Default)]
struct Reader {
    text: String,
    groups: Vec<Group>,
    is_json: bool,
    /// Whether a decimal comma was seen.
    decimal_commas: bool,
    /// Where a list first had a comma between two digits, and was read as a list of whole numbers.
    doubt: Option<usize>,
}

/// The ASCII character that a word processor or an input method replaced, or `None` for an invisible one.
pub(crate) fn plain(c: char) -> Option<char> {
    Some(match c {
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' => return None,
        '\u{2010}'..='\u{2014}' | '−' => '-',
        '！'..='～' => char::from_u32(c as u32 - 0xfee0)?,
        c if c.is_whitespace() && c != '\n' => ' ',
        c => c,
    })
}

/// The error starts with the number of the line.
pub(crate) fn strict(typed: &str) -> Result<Strict, String> {
    let unfenced: Vec<_> =
        typed.lines().map(|line| if line.trim_start().starts_with("```") { "" } else { line }).collect();
    let (typed, mut reader) = (unfenced.join("\n"), Reader::default());
    let mut rest = typed.as_str();
    while let Some(c) = rest.chars().next() {
        rest = if c == '#' || rest.starts_with("//") {
            &rest[rest.find('\n').unwrap_or(rest.len())..]
        } else if let Some((comment, after)) =
            rest.strip_prefix("/*").map(|rest| rest.split_once("*/").unwrap_or((rest, "")))
        {
            reader.text.extend(comment.matches('\n'));
            after
        } else if let Some(quotes) =
            [DOUBLE_QUOTES, SINGLE_QUOTES].into_iter().find(|quotes| quotes.contains(&c))
        {
            reader.string(rest, quotes)?
        } else {
            let after = &rest[c.len_utf8()..];
            plain(c).map_or(Ok(()), |c| reader.symbol(c, after))?;
            after
        };
    }
    match reader.doubt.filter(|_| reader.decimal_commas) {
        Some(at) => Err(reader.ambiguous(at)),
        None => Ok(Strict { text: reader.text, is_json: reader.is_json }),
    }
}

impl Reader {
    fn fault(&self, at: usize, cause: &str) -> String {
        format!("line {}: {cause}", self.text[..at].matches('\n').count() + 1)
    }

    fn ambiguous(&self, at: usize) -> String {
        self.fault(at, "a comma between digits may be a decimal comma or part two numbers; write decimals with a point, as in [2.5, 10]")
    }

    /// Copies the string that `rest` starts with, and gives what follows it.
    fn string<'a>(&mut self, rest: &'a str, quotes: &[char]) -> Result<&'a str, String> {
        let triple = ["\"\"\"", "'''"].into_iter().find(|mark| rest.starts_with(mark));
        if let Some(end) = triple.and_then(|mark| rest[3..].find(mark)) {
            self.text += &rest[..end + 6];
            return Ok(&rest[end + 6..]);
        }
        let body = &rest[rest.chars().next().map_or(0, char::len_utf8)..];
        let line = body.split('\n').next().unwrap_or_default();
        let find = |ends: &[char]| {
            let mut escaped = false;
            line.char_indices().find(|&(_, c)| {
                let found = !escaped && ends.contains(&c);
                escaped = !escaped && c == '\\' && quotes[0] == '"';
                found
            })
        };
        // Between straight quotes, a curly one belongs to the text.
        let straight = rest.starts_with(quotes[0]).then(|| find(&quotes[..1])).flatten();
        let Some((end, quote)) = straight.or_else(|| find(quotes)) else {
            return Err(self.fault(self.text.len(), "a text has no closing quote; add it"));
        };
        let content = &line[..end];
        let value = unescaped(content).filter(|_| quotes[0] == '"').unwrap_or_else(|| content.into());
        let after = &body[end + quote.len_utf8()..];
        if self.is_json
            && after.trim_start().starts_with(':')
            && self.groups.last_mut().is_some_and(|group| !group.keys.insert(value.clone()))
        {
            return Err(self.fault(self.text.len(), &format!("the key `{value}` is given twice; keep one")));
        }
        self.text += &serde_json::Value::from(value).to_string();
        Ok(after)
    }

    fn symbol(&mut self, c: char, after: &str) -> Result<(), String> {
        let digits = after.chars().take(9).take_while(char::is_ascii_digit).count();
        let follows_digit = self.text.ends_with(|c: char| c.is_ascii_digit());
        let (at, list) = (self.text.len(), self.groups.last_mut().filter(|group| group.is_list));
        match (c, list) {
            ('[' | '{', _) => {
                self.is_json |= c == '{' && self.text.trim_end().is_empty();
                self.groups.push(Group { is_list: c == '[', ..Group::default() });
            }
            (']' | '}', _) => self.close()?,
            (',', Some(list)) if follows_digit && digits > 0 => list.tight_commas.push(at),
            (',', Some(list)) => list.commas += 1,
            (';', Some(list)) => {
                list.semicolons = true;
                self.text.push(',');
                return Ok(());
            }
            (',', None) if follows_digit && digits > 0 => {
                return self.decimal_comma(at, digits).map(|()| self.text.push('.'));
            }
            // Neither language takes `.5` or `5.`.
            ('.', _) if digits > 0 && self.text.ends_with([' ', '=', ':', '[', ',', '-', '\n']) => {
                self.text.push('0')
            }
            ('.', _) if follows_digit && digits == 0 => {
                self.text += ".0";
                return Ok(());
            }
            _ => {}
        }
        self.text.push(c);
        Ok(())
    }

    /// Accepts the comma at `at` as a decimal one, unless it may group thousands.
    fn decimal_comma(&mut self, at: usize, decimals: usize) -> Result<(), String> {
        let whole = &self.text[self.text[..at].trim_end_matches(|c: char| c.is_ascii_digit()).len()..at];
        if decimals == 3 && whole.len() <= 3 && !whole.starts_with('0') {
            return Err(self.fault(at, &format!(
                "the comma after {whole} may be a decimal comma or group thousands; write the number with a point, or without the comma"
            )));
        }
        self.decimal_commas = true;
        Ok(())
    }

    fn close(&mut self) -> Result<(), String> {
        let mut group = self.groups.pop().unwrap_or_default();
        if let Some(end) = self.text.trim_end().strip_suffix(',').map(str::len) {
            self.text.replace_range(end..=end, " ");
            group.commas = group.commas.saturating_sub(1);
        }
        let Some(&first) = group.tight_commas.first() else { return Ok(()) };
        if group.semicolons && group.commas == 0 {
            for at in group.tight_commas {
                self.decimal_comma(at, self.text[at + 1..].chars().take_while(char::is_ascii_digit).count())?;
                self.text.replace_range(at..=at, ".");
            }
        } else if !self.text[self.text[..first].rfind('[').unwrap_or(0)..].contains('.') {
            if group.commas > 0 {
                return Err(self.ambiguous(first));
            }
            self.doubt.get_or_insert(first);
        }
        Ok(())
    }
}

/// `None` for a text with a bare backslash, which is a Windows path: no value holds a tab or a line end.
fn unescaped(content: &str) -> Option<String> {
    let text: String = serde_json::from_str(&format!("\"{content}\"")).ok()?;
    (!text.contains(char::is_control)).then_some(text)
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn read(typed: &str) -> Result<Value, String> {
        let Strict { text, is_json } = strict(typed)?;
        if is_json {
            serde_json::from_str(&text).map_err(|e| e.to_string())
        } else {
            toml::from_str(&text).map_err(|e| e.to_string())
        }
    }

    #[test]
    fn what_has_one_reading_is_read() {
        for (typed, expected) in [
            ("a\u{a0}=\u{202f}−1.5\u{200b} # it's “fine”", json!(-1.5)),
            ("```toml\na = “rigid”\n```", json!("rigid")),
            ("a = „rigid“", json!("rigid")),
            ("a = ‘rigid’", json!("rigid")),
            ("a = \"Ann’s “best” #1, 2,5.npy\"", json!("Ann’s “best” #1, 2,5.npy")),
            (r#"a = "models\new\table.npy""#, json!(r"models\new\table.npy")),
            (r#"a = "\\server\share\v.npy""#, json!(r"\\server\share\v.npy")),
            (r#"a = "C:\\caf\u00e9 \"1\"""#, json!("C:\\café \"1\"")),
            (r"a = 'C:\new'", json!(r"C:\new")),
            ("a = '''x'y'''", json!("x'y")),
            ("a ＝ １２", json!(12)),
            ("a = { x = 12,5, z = 0,004, }", json!({ "x": 12.5, "z": 0.004 })),
            ("a = [[2,5; 10]; [1; 2]]", json!([[2.5, 10], [1, 2]])),
            ("a = [[1,2],[3,4], [5,6]]", json!([[1, 2], [3, 4], [5, 6]])),
            ("a = [1.5,2.5, .5, 5.]", json!([1.5, 2.5, 0.5, 5.0])),
            ("// a case\n{ /* the\nkey */ \"a\": [1, 2,], }", json!([1, 2])),
            ("{'a': 12,5,\n\"b\": {\"a\": 1}}", json!(12.5)),
        ] {
            assert_eq!(read(typed).map(|case| case["a"].clone()), Ok(expected), "{typed}");
        }
    }

    #[test]
    fn what_has_two_readings_is_refused_with_its_line() {
        for (typed, cause) in [
            ("\nspeed = 1,500", "group thousands"),
            ("\nfrequencies = [2,5, 10,0]", "decimal comma"),
            ("dt = 0,004\nfrequencies = [2,5]", "decimal comma"),
            ("{\"a\": 1,\n\"a\": 2}", "twice"),
            ("# it's\na = \"rigid", "closing quote"),
        ] {
            let message = read(typed).unwrap_err();
            assert!(message.starts_with("line 2: ") && message.contains(cause), "{typed}: {message}");
        }
    }

    #[test]
    fn any_text_gives_an_error_or_keeps_its_lines() {
        let pieces: Vec<char> = "[]{},,;.=:#/*\\\"'“”‘１−\u{200b}é a015\n".chars().collect();
        let mut rng = fastrand::Rng::with_seed(6);
        for _ in 0..50_000 {
            let typed: String =
                (0..rng.usize(1..24)).map(|_| pieces[rng.usize(..pieces.len())]).chain(['a']).collect();
            match strict(&typed) {
                Ok(strict) => {
                    assert_eq!(strict.text.matches('\n').count(), typed.matches('\n').count(), "{typed}")
                }
                Err(message) => assert!(message.starts_with("line "), "{typed}"),
            }
        }
    }
}
