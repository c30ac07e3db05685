//! Reads the JSON that scd sends.

use std::iter::Peekable;
use std::str::Chars;

#[derive(Debug)]
pub enum Json {
    Null,
    Bool(bool),
    /// As written, so that each type parses it without loss.
    Number(String),
    Text(String),
    List(Vec<Json>),
    Object(Vec<(String, Json)>),
}

impl Json {
    pub(crate) fn parse(text: &str) -> Option<Json> {
        value(&mut text.chars().peekable())
    }

    pub fn get(&self, key: &str) -> Option<&Json> {
        let Json::Object(entries) = self else { return None };
        entries.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
    }

    /// The items of any kind of collection.
    pub fn items(&self) -> Option<&[Json]> {
        match self {
            Json::List(items) => Some(items),
            _ => ["tuple", "set", "map"].iter().find_map(|kind| self.get(kind))?.items(),
        }
    }

    pub fn field(&self, index: usize) -> Option<&Json> {
        self.get("record")?.items()?.get(1)?.items()?.get(index)?.items()?.get(1)
    }

    pub fn variant(&self) -> Option<&str> {
        self.get("enum").map_or(self.field(0), |plain| plain.items()?.get(1))?.text()
    }

    pub(crate) fn text(&self) -> Option<&str> {
        if let Json::Text(text) = self { Some(text) } else { None }
    }

    pub(crate) fn count(&self, key: &str) -> u64 {
        self.get(key).and_then(crate::Build::build).unwrap_or(0)
    }

    pub(crate) fn is_set(&self, key: &str) -> bool {
        matches!(self.get(key), Some(Json::Bool(true)))
    }
}

type Input<'a> = Peekable<Chars<'a>>;

fn value(input: &mut Input) -> Option<Json> {
    Some(match input.next()? {
        '"' => Json::Text(text(input)?),
        '[' => Json::List(until(']', input, value)?),
        '{' => Json::Object(until('}', input, |input| {
            let key = input.next().and_then(|_| text(input))?;
            Some((key, input.next().and_then(|_| value(input))?))
        })?),
        first => {
            let mut word = String::from(first);
            word.extend(std::iter::from_fn(|| input.next_if(|next| !",]}\n".contains(*next))));
            match first {
                'n' => Json::Null,
                't' | 'f' => Json::Bool(first == 't'),
                _ => Json::Number(word),
            }
        }
    })
}

fn until<T>(end: char, input: &mut Input, read: fn(&mut Input) -> Option<T>) -> Option<Vec<T>> {
    let mut items = Vec::new();
    while input.next_if_eq(&end).is_none() {
        items.push(read(input)?);
        input.next_if_eq(&',');
    }
    Some(items)
}

fn text(input: &mut Input) -> Option<String> {
    let mut text = String::new();
    loop {
        text.push(match input.next()? {
            '"' => return Some(text),
            '\\' => match input.next()? {
                'u' => char::from_u32(
                    u32::from_str_radix(&input.take(4).collect::<String>(), 16).ok()?,
                )?,
                escaped => "bfnrt".find(escaped).map_or(escaped, |at| b"\x08\x0c\n\r\t"[at].into()),
            },
            plain => plain,
        });
    }
}
