//! A shader, its parameters, and how its text is put together.

use super::{pieces, unroll};
use crate::backend::cells::BLOCK;
use crate::backend::sliced::{CODE_BITS, SLICE};
use crate::linear::HISTORY;

/// Threads in a workgroup: the most that WebGPU promises, since a larger tile borrows less.
pub(crate) const GROUP: usize = 256;
/// Workgroups in one row of a grid.
pub(super) const ROW: usize = 32768;

#[derive(Clone, Copy)]
pub(crate) struct Shader {
    /// That of its parameters, in Rust and in WGSL.
    pub name: &'static str,
    pub files: &'static [&'static str],
    /// Numbers that it shares with its twin on the CPU.
    pub constants: &'static [(&'static str, f32)],
    /// Boolean constants, each choice of which is compiled apart.
    pub switches: &'static [&'static str],
    /// A bit for each of those.
    pub choice: u32,
    /// For each order, whether every solve runs it, so that it is worth compiling ahead.
    pub is_usual: [bool; 2],
    /// The name and the offset of each parameter.
    #[cfg(test)]
    pub layout: &'static [(&'static str, usize)],
}

/// The uniform of one shader.
pub(crate) trait Params: bytemuck::Pod {
    const SHADER: Shader;
}

/// Declares a shader: its parameters, its files in `shaders/`, and any constants and switches that it needs.
macro_rules! shader {
    (
        $name:ident in $($file:literal)+ $(with $($constant:ident)+)? $(if [$($switch:ident),+])?
        { $($field:ident: $kind:ty),+ $(,)? }
    ) => {
        #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(C)]
        pub(crate) struct $name {
            $(pub $field: $kind),+
        }

        impl $crate::backend::gpu::Params for $name {
            const SHADER: $crate::backend::gpu::Shader = $crate::backend::gpu::Shader {
                name: stringify!($name),
                files: &[$(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $file, ".wgsl"))),+],
                constants: &[$($((stringify!($constant), $constant)),+)?],
                switches: &[$($(stringify!($switch)),+)?],
                choice: 0,
                is_usual: [true; 2],
                #[cfg(test)]
                layout: &[$((stringify!($field), std::mem::offset_of!($name, $field))),+],
            };
        }
    };
}
pub(crate) use shader;

/// A shader's declaration of a storage buffer.
pub(super) struct Storage<'a> {
    pub name: &'a str,
    pub element: &'a str,
    pub is_written: bool,
}

impl<'a> Storage<'a> {
    /// From a line such as `var<storage, read_write> name: array<f32>;`.
    pub fn parse(line: &'a str) -> Option<Self> {
        let (access, rest) = line.strip_prefix("var<storage")?.split_once("> ")?;
        let (name, element) = rest.strip_suffix(">;")?.split_once(": array<")?;
        Some(Self { name, element, is_written: !access.is_empty() })
    }
}

impl Shader {
    /// With its leading switches set, and the others off.
    pub const fn when(mut self, mut switches: &[bool]) -> Self {
        self.choice = 0;
        while let [earlier @ .., last] = switches {
            (self.choice, switches) = (2 * self.choice + *last as u32, earlier);
        }
        self
    }

    /// Marks it as one that is compiled only when it is first run.
    pub const fn rare(self) -> Self {
        Self { is_usual: [false; 2], ..self }
    }

    /// Marks it as one that only the first order runs.
    pub const fn first(self) -> Self {
        Self { is_usual: [true, false], ..self }
    }

    /// Marks it as one that only the second order runs.
    pub const fn second(self) -> Self {
        Self { is_usual: [false, true], ..self }
    }

    /// The whole text for `dim` dimensions, and for buffers that may be in pieces.
    pub(super) fn source(&self, dim: usize, split: Option<&pieces::Split>) -> String {
        let counts = [
            ("D", dim),
            ("HISTORY", HISTORY),
            ("BLOCK", BLOCK),
            ("SLICE", SLICE),
            ("CODE_BITS", CODE_BITS),
            ("GROUP", GROUP),
            ("ROW", ROW),
        ];
        let counts = counts.into_iter().map(|(name, count)| format!("const {name} = {count}u;\n"));
        let numbers = self.constants.iter().map(|(name, value)| format!("const {name} = {value:e}f;\n"));
        let switch = |(name, bit)| format!("const {name} = {};\n", self.choice & (1_u32 << bit) != 0);
        let constants: String =
            counts.chain(numbers).chain(self.switches.iter().zip(0_u32..).map(switch)).collect();

        let text = constants
            + include_str!("../../../shaders/common.wgsl")
            + &unroll::unrolled(&self.files.concat(), dim);
        with_bindings(&match split {
            Some(split) => split.rewrite(&text, self.name),
            None => text + "fn first_group() -> u32 { return 0u; }\n",
        })
    }
}

/// Gives the parameters binding 0, and the storage buffers the next in their order.
fn with_bindings(text: &str) -> String {
    let mut buffers = 0;
    let bound = |line: &str| {
        if line.starts_with("var<uniform>") {
            format!("@group(0) @binding(0) {line}\n")
        } else if Storage::parse(line).is_some() {
            buffers += 1;
            format!("@group(0) @binding({buffers}) {line}\n")
        } else {
            format!("{line}\n")
        }
    };
    text.lines().map(bound).collect()
}

/// For each storage buffer of a [`Shader::source`], from binding 1 on, whether the shader writes it.
pub(super) fn writes(source: &str) -> impl Iterator<Item = bool> {
    source.lines().filter_map(|line| Some(Storage::parse(line.rsplit_once(") ")?.1)?.is_written))
}
