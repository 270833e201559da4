//! Reads the scripts that need no shell: commands one after another, with quotes and redirections.

/// One command.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Plain {
    pub words: Vec<String>,
    pub stdin: Option<String>,
    /// The file, and whether to append to it.
    pub stdout: Option<(String, bool)>,
    /// Whether `&&` follows it. Its failure then ends only its own list, as under `sh -e`.
    pub is_tested: bool,
}

/// Words that start one of a shell's own constructs, or that change its state.
const KEYWORDS: [&str; 16] = [
    "if", "for", "while", "until", "case", "!", ".", ":", "cd", "export", "set", "exec", "exit", "source",
    "trap", "unset",
];

#[derive(Default)]
struct Reader {
    commands: Vec<Plain>,
    command: Plain,
    word: Option<String>,
    /// The redirection that waits for its file.
    sign: Option<&'static str>,
}

impl Reader {
    fn end_word(&mut self) {
        let Some(word) = self.word.take() else { return };
        match self.sign.take() {
            None => self.command.words.push(word),
            Some("<") => self.command.stdin = Some(word),
            Some(sign) => self.command.stdout = Some((word, sign == ">>")),
        }
    }

    fn end_command(&mut self, is_tested: bool) -> Option<()> {
        self.end_word();
        let command = Plain { is_tested, ..std::mem::take(&mut self.command) };
        match command.words.first() {
            _ if self.sign.is_some() => None,
            None => (command == Plain::default()).then_some(()),
            Some(first) if first.contains('=') || KEYWORDS.contains(&first.as_str()) => None,
            Some(_) => {
                self.commands.push(command);
                Some(())
            }
        }
    }
}

/// `None` if a shell would do more with it than split it into words.
pub(super) fn read(script: &str) -> Option<Vec<Plain>> {
    let (mut reader, mut marks) = (Reader::default(), script.chars().peekable());
    while let Some(mark) = marks.next() {
        match mark {
            ' ' | '\t' => reader.end_word(),
            '\n' | ';' => reader.end_command(false)?,
            '&' => marks.next_if_eq(&'&').and_then(|_| reader.end_command(true))?,
            '#' if reader.word.is_none() => while marks.next_if(|own| *own != '\n').is_some() {},
            '\\' => drop(marks.next_if_eq(&'\n')?),
            '<' | '>' => {
                let is_numbered =
                    reader.word.as_ref().is_some_and(|word| word.bytes().all(|own| own.is_ascii_digit()));
                reader.end_word();
                let sign = if mark == '<' { "<" } else { marks.next_if_eq(&'>').map_or(">", |_| ">>") };
                let is_second = if mark == '<' {
                    reader.command.stdin.is_some()
                } else {
                    reader.command.stdout.is_some()
                };
                if is_numbered || is_second || reader.sign.replace(sign).is_some() {
                    return None;
                }
            }
            '\'' | '"' => {
                let word = reader.word.get_or_insert_default();
                word.extend(std::iter::from_fn(|| {
                    marks.next_if(|own| *own != mark && (mark == '\'' || !"$`\\".contains(*own)))
                }));
                marks.next_if_eq(&mark)?;
            }
            '|' | '$' | '`' | '(' | ')' | '{' | '}' | '*' | '?' | '[' | '~' => return None,
            _ => reader.word.get_or_insert_default().push(mark),
        }
    }
    reader.end_command(false)?;
    reader.commands.last().is_none_or(|last| !last.is_tested).then_some(reader.commands)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_scripts_are_split_as_sh_does_and_others_are_left_to_it() {
        let commands =
            read("# fit\nRscript 'a b.R' x\"y z\" '' <in >out && \\\n  cat out >> all # end").unwrap();
        assert_eq!(commands[0].words, ["Rscript", "a b.R", "xy z", ""]);
        assert_eq!((commands[0].stdin.as_deref(), commands[0].is_tested), (Some("in"), true));
        assert_eq!(
            (&commands[0].stdout, &commands[1].stdout),
            (&Some(("out".into(), false)), &Some(("all".into(), true)))
        );
        for script in [
            "a | b", "a $X", "a \"$X\"", "a *.csv", "a 2> b", "a &", "a || b", "X=1 a", "cd a; b", "a 'b",
            "a >", "a <<E", "a\\b", "a &&",
        ] {
            assert_eq!(read(script), None, "{script}");
        }
    }
}
