//! A shader, its parameters, and how its text is put together.

use crate::backend::cells::BLOCK;
use crate::backend::sliced::SLICE;
use crate::linear::HISTORY;

/// Threads in a workgroup.
pub(crate) const GROUP: usize = 128;
/// Workgroups in one row of a grid.
pub(super) const ROW: usize = 32768;

#[derive(Clone, Copy)]
pub(crate) struct Shader {
    /// That of its parameters, in Rust and in WGSL.
    pub name: &'static str,
    pub files: &'static [&'static str],
    /// Numbers that it shares with its twin on the CPU.
    pub constants: &'static [(&'static str, f32)],
    /// The name and the offset of each parameter.
    #[cfg(test)]
    pub layout: &'static [(&'static str, usize)],
}

/// The uniform of one shader.
pub(crate) trait Params: bytemuck::Pod {
    const SHADER: Shader;
}

/// Declares a shader: its parameters, its files in `shaders/`, and any constants that it needs.
macro_rules! shader {
    ($name:ident in $($file:literal)+ $(with $($constant:ident)+)? { $($field:ident: $kind:ty),+ $(,)? }) => {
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
                #[cfg(test)]
                layout: &[$((stringify!($field), std::mem::offset_of!($name, $field))),+],
            };
        }
    };
}
pub(crate) use shader;

impl Shader {
    /// The whole text for `dim` dimensions.
    pub fn source(&self, dim: usize) -> String {
        let counts = [
            ("D", dim),
            ("HISTORY", HISTORY),
            ("BLOCK", BLOCK),
            ("SLICE", SLICE),
            ("GROUP", GROUP),
            ("ROW", ROW),
        ];
        let counts = counts.map(|(name, count)| format!("const {name} = {count}u;\n"));
        let own: String =
            self.constants.iter().map(|(name, value)| format!("const {name} = {value:e}f;\n")).collect();
        counts.concat() + &own + include_str!("../../../shaders/common.wgsl") + &self.files.concat()
    }

    /// For each storage buffer, from binding 1 on, whether the shader writes it.
    pub fn writes(&self) -> Vec<bool> {
        let lines = self.files.iter().flat_map(|file| file.lines());
        lines
            .filter(|line| line.starts_with("@group") && line.contains("var<storage"))
            .map(|line| line.contains("read_write"))
            .collect()
    }
}
