//! Medit's `.mesh` (text) and `.meshb` (binary).

use super::collector::Collector;
use super::number::Number;
use super::scanner::Scanner;
use super::shape::Shape;
use crate::Result;
use crate::mesh::RawMesh;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Dimension,
    Vertices,
    Elements(Shape, usize),
    End,
}

/// Each section's keyword, and its code in binary files.
const SECTIONS: [(&str, i64, Section); 20] = [
    ("Dimension", 3, Section::Dimension),
    ("Vertices", 4, Section::Vertices),
    ("Edges", 5, Section::Elements(Shape::Line, 2)),
    ("EdgesP2", 25, Section::Elements(Shape::Line, 3)),
    ("EdgesP3", 92, Section::Elements(Shape::Line, 4)),
    ("Triangles", 6, Section::Elements(Shape::Triangle, 3)),
    ("TrianglesP2", 24, Section::Elements(Shape::Triangle, 6)),
    ("TrianglesP3", 90, Section::Elements(Shape::Triangle, 10)),
    ("Tetrahedra", 8, Section::Elements(Shape::Tetrahedron, 4)),
    ("TetrahedraP2", 30, Section::Elements(Shape::Tetrahedron, 10)),
    ("TetrahedraP3", 96, Section::Elements(Shape::Tetrahedron, 20)),
    ("Quadrilaterals", 7, Section::Elements(Shape::Quadrilateral, 4)),
    ("Quadrangles", 7, Section::Elements(Shape::Quadrilateral, 4)),
    ("QuadrilateralsQ2", 27, Section::Elements(Shape::Quadrilateral, 9)),
    ("Hexahedra", 10, Section::Elements(Shape::Hexahedron, 8)),
    ("HexahedraQ2", 33, Section::Elements(Shape::Hexahedron, 27)),
    ("Prisms", 9, Section::Elements(Shape::Prism, 6)),
    ("Pentahedra", 9, Section::Elements(Shape::Prism, 6)),
    ("Pyramids", 49, Section::Elements(Shape::Pyramid, 5)),
    ("End", 54, Section::End),
];

struct MeditReader<'a> {
    file: Scanner<'a>,
    mesh: Collector,
    int: Number,
    real: Number,
    /// How a binary file stores the position of the next section.
    link: Number,
    next_section: usize,
}

pub(super) fn parse(file: Scanner) -> Result<RawMesh> {
    let mut reader = MeditReader::new(file)?;
    // Sections may come in any order, so the vertices get a pass of their own.
    let start = reader.file.position();
    reader.vertices()?;
    reader.file.seek(start);
    reader.next_section = start;
    reader.elements()?;
    reader.mesh.finish(reader.file.name(), "export the Triangles (2D) or Tetrahedra (3D) too")
}

impl<'a> MeditReader<'a> {
    fn new(mut file: Scanner<'a>) -> Result<Self> {
        let [mut int, mut real, mut link] = [Number::Text; 3];
        if let [first @ (0 | 1), ..] = file.rest() {
            (file.binary, file.big_endian) = (true, *first == 0);
            file.seek(4);
            let (int_size, real_size, link_size) = match file.integer::<i32>(Number::Signed(4))? {
                1 => (4, 4, 4),
                2 => (4, 8, 4),
                3 => (4, 8, 8),
                4 => (8, 8, 8),
                other => {
                    return Err(file.error(format_args!("Medit version {other} is not read; save as text")));
                }
            };
            [int, real, link] =
                [Number::Signed(int_size), Number::Float(real_size), Number::Unsigned(link_size)];
        } else {
            file.comment = Some(b'#');
            file.keyword("MeshVersionFormatted")?;
            file.skip(1, Number::Text)?;
        }
        Ok(Self { next_section: file.position(), file, mesh: Collector::default(), int, real, link })
    }

    /// Moves into the next section that is known.
    fn section(&mut self) -> Result<Section> {
        loop {
            if let Some(section) = if self.file.binary { self.follow_link()? } else { self.next_keyword() } {
                return Ok(section);
            }
        }
    }

    fn next_keyword(&mut self) -> Option<Section> {
        let word = self.file.word();
        match word {
            [] => return Some(Section::End),
            [b'"', inside @ ..] if !inside.contains(&b'"') => drop(self.file.line()),
            [first, ..] if first.is_ascii_alphabetic() => {
                match SECTIONS.iter().find(|(keyword, ..)| word.eq_ignore_ascii_case(keyword.as_bytes())) {
                    Some(&(.., section)) => return Some(section),
                    None => self.mesh.ignore(word),
                }
            }
            _ => {}
        }
        None
    }

    fn follow_link(&mut self) -> Result<Option<Section>> {
        if self.next_section == 0 {
            return Ok(Some(Section::End));
        }
        self.file.seek(self.next_section);
        let code: i64 = self.file.integer(Number::Signed(4))?;
        let section = SECTIONS.iter().find(|(_, known, _)| *known == code).map(|&(.., section)| section);
        match section {
            Some(Section::End) => return Ok(section),
            Some(_) => {}
            None => self.mesh.ignore(format!("section {code}").as_bytes()),
        }
        self.next_section = self.file.integer(self.link)?;
        self.end_section().map(|()| section)
    }

    /// Checks that the data read so far do not run into the next section, or stop short of it in text.
    fn end_section(&mut self) -> Result<()> {
        if self.file.binary && (1..self.file.position()).contains(&self.next_section) {
            return Err(self.file.error("two sections overlap; the file is damaged, so export it again"));
        }
        if !self.file.binary && self.file.peek().first().is_some_and(|first| !first.is_ascii_alphabetic()) {
            let word = self.file.word();
            return Err(self.file.unexpected(word, "a keyword"));
        }
        Ok(())
    }

    fn vertices(&mut self) -> Result<()> {
        let mut dim = 3;
        loop {
            match self.section()? {
                Section::Dimension => {
                    dim =
                        self.file.integer(if self.file.binary { Number::Signed(4) } else { Number::Text })?;
                    if dim != 2 && dim != 3 {
                        return Err(self.file.error(format_args!("Dimension is {dim}, but must be 2 or 3")));
                    }
                }
                Section::Vertices => break,
                Section::Elements(..) => {}
                Section::End => return Ok(()),
            }
        }
        for label in 1..=self.file.count(self.int, "vertices", 6)? as u64 {
            let point = self.file.point(dim, self.real)?;
            self.mesh.node(&self.file, label, point)?;
            self.file.integer::<i64>(self.int)?;
        }
        self.end_section()
    }

    fn elements(&mut self) -> Result<()> {
        loop {
            match self.section()? {
                Section::Elements(shape, nodes) => {
                    for label in 1..=self.file.count(self.int, "elements", 2 * (nodes + 1))? as u64 {
                        self.mesh.read_element(&mut self.file, label, (shape, nodes), self.int)?;
                        self.mesh.tag(shape, 1, self.file.integer(self.int)?);
                    }
                    self.end_section()?;
                }
                Section::Dimension | Section::Vertices => {}
                Section::End => return Ok(()),
            }
        }
    }
}
