//! Tells a file's format from its first bytes.

use std::path::Path;

use super::scanner::Scanner;
use super::{foreign, su2, triangle};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Gmsh,
    Vtk,
    Vtu,
    Su2,
    Medit,
    FreeFem,
    Triangle,
}

/// This much of a file decides its format, so that a huge file of another kind is never loaded.
pub(super) const HEAD_BYTES: usize = 1 << 20;

const FORMATS: &str = "Gmsh, VTK, VTU, SU2, Medit, FreeFEM, Triangle and TetGen";

impl Format {
    pub(super) fn of(mut file: Scanner) -> Result<Self> {
        let (whole, start) = (file.clone(), file.rest().trim_ascii_start());
        let begins =
            |text: &[u8]| start.get(..text.len()).is_some_and(|head| head.eq_ignore_ascii_case(text));
        let extension = Path::new(file.name()).extension().unwrap_or_default().to_ascii_lowercase();
        file.comment = Some(b'#');
        let columns = file.columns();
        let word = file.word();
        let numeric = word.first().is_some_and(u8::is_ascii_digit);

        match start {
            _ if begins(b"$MeshFormat") || begins(b"$Comments") => return Ok(Self::Gmsh),
            _ if begins(b"# vtk") => return Ok(Self::Vtk),
            [b'<', ..] if memchr::memmem::find(start, b"<VTKFile").is_some() => return Ok(Self::Vtu),
            [1, 0, 0, 0, ..] | [0, 0, 0, 1, ..] => return Ok(Self::Medit),
            _ if word.eq_ignore_ascii_case(b"MeshVersionFormatted") => return Ok(Self::Medit),
            _ if su2::is_marked(whole.clone()) => return Ok(Self::Su2),
            _ => {}
        }
        let head = &whole.rest()[..whole.rest().len().min(HEAD_BYTES)];
        let problem = match foreign::advice(file.name(), head) {
            Some(advice) => advice,
            // Bare numbers: only the name says which of a mesh's several files this is.
            None if numeric && triangle::EXTENSIONS.iter().any(|known| extension == *known) => {
                return Ok(Self::Triangle);
            }
            None if numeric && columns == 3 => return Ok(Self::FreeFem),
            None if start.is_empty() => "is empty; export the mesh again".to_owned(),
            None => format!("is no mesh in a known format; the formats are {FORMATS}"),
        };
        Err(Error::input(format!("the file {problem}")).at(file.name()))
    }
}
