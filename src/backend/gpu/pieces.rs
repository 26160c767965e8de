//! Rewrites a shader for buffers that are larger than one binding, and so lie in pieces.
//!
//! Such a buffer gets a ring of bindings, in which piece p stands at p mod the ring's size, and the
//! shader's `name[i]` becomes a call that picks the binding. `windows.rs` sees to it that the ring holds
//! all the pieces that a dispatch reaches. A shader whose buffers are whole stays as it is written.

use super::shader::Storage;

/// How the storage buffers of one dispatch are bound.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Split {
    /// The words in a piece.
    pub piece: usize,
    /// For each buffer the size of its ring, unless it is whole.
    pub rings: Vec<Option<usize>>,
}

impl Split {
    /// The text with the rings, and with the window's first workgroup as the last member of `params`.
    pub fn rewrite(&self, text: &str, params: &str) -> String {
        let (mut rings, mut names) = (self.rings.iter(), Vec::new());
        let (mut code, mut is_in_params) = (String::new(), false);
        for line in text.lines().map(|line| line.split_once("//").map_or(line, |(code, _)| code)) {
            if let Some(storage) = Storage::parse(line)
                && let Some(&Some(size)) = rings.next()
            {
                code += &ring(&storage, size, self.piece);
                names.push(storage.name);
                continue;
            }
            if is_in_params && line == "}" {
                code += "first_group: u32,\n";
            }
            is_in_params = line.starts_with(&format!("struct {params} ")) || is_in_params && line != "}";
            code += &format!("{line}\n");
        }
        names.into_iter().fold(code, |code, name| through_accessors(&code, name))
            + "fn first_group() -> u32 { return params.first_group; }\n"
    }
}

/// The bindings of one buffer, with `get_NAME` and perhaps `set_NAME`.
fn ring(&Storage { name, element, is_written }: &Storage, size: usize, piece: usize) -> String {
    let words = match element {
        "vec4f" | "vec4u" => 4,
        "vec2f" | "vec2u" => 2,
        _ => 1,
    };
    let (len, access) = (piece / words, if is_written { ", read_write" } else { "" });
    let pick = |before: &str, after: &str| {
        let action = |seat| format!("{{ {before}{name}_{seat}[i % {len}u]{after}; }}");
        let others =
            (1..size).map(|seat| format!("if i / {len}u % {size}u == {seat}u {} else ", action(seat)));
        others.collect::<String>() + &action(0)
    };
    let mut text: String =
        (0..size).map(|seat| format!("var<storage{access}> {name}_{seat}: array<{element}>;\n")).collect();
    text += &format!("fn get_{name}(i: u32) -> {element} {{ {} }}\n", pick("return ", ""));
    if is_written {
        text += &format!("fn set_{name}(i: u32, value: {element}) {{ {} }}\n", pick("", " = value"));
    }
    text
}

/// Turns each read of `name[i]` into `get_name(i)`, and each assignment into `set_name(i, …)`.
fn through_accessors(code: &str, name: &str) -> String {
    let is_part_of_a_name = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
    let pattern = format!("{name}[");
    let mut starts = code.match_indices(&pattern).map(|(start, _)| start);
    let Some(start) = starts.find(|&start| !code[..start].ends_with(is_part_of_a_name)) else {
        return code.into();
    };
    let mut depth = 1;
    let closes = |c: char| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        depth == 0
    };
    let (index, rest) = code[start + pattern.len()..].split_once(closes).expect("brackets are closed");
    let assignment = [" = ", " += ", " -= ", " *= "].into_iter().find_map(|operator| {
        let (value, rest) = rest.strip_prefix(operator)?.split_once(';')?;
        Some(match operator.trim_matches([' ', '=']) {
            "" => format!("set_{name}({index}, {value});{rest}"),
            operator => format!("set_{name}({index}, get_{name}({index}) {operator} ({value}));{rest}"),
        })
    });
    let changed = assignment.unwrap_or_else(|| format!("get_{name}({index}){rest}"));
    code[..start].to_owned() + &through_accessors(&changed, name)
}

#[cfg(test)]
mod tests {
    use super::through_accessors;

    #[test]
    fn reads_and_assignments_become_calls() {
        let code = "x[y[i]] -= a.x[0] + x[x[1]]; max[2] = f32(x[i] == 1.0); x[0] = 2.0;";
        assert_eq!(
            through_accessors(code, "x"),
            "set_x(y[i], get_x(y[i]) - (a.x[0] + get_x(get_x(1)))); max[2] = f32(get_x(i) == 1.0); set_x(0, 2.0);"
        );
    }
}
