//! The shaders as text: they translate for every API, and agree with Rust on what they are given.

use crate::backend::gpu::Shader;
use crate::backend::sliced::Entry;
use crate::terms::shaders;
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{AddressSpace, Module, StorageAccess, TypeInner};
use std::collections::BTreeMap;
use std::mem::offset_of;

fn parsed(shader: Shader, dim: usize) -> Module {
    let source = shader.source(dim);
    naga::front::wgsl::parse_str(&source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)))
}

#[test]
fn every_shader_translates_without_optional_features() {
    for (shader, dim) in shaders().into_iter().flat_map(|shader| [(shader, 2), (shader, 3)]) {
        println!("{} in {dim}D", shader.name);
        let module = parsed(shader, dim);
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
        spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap();

        let (_, metal) =
            msl::write_string(&module, &info, &msl::Options::default(), &Default::default()).unwrap();
        assert!(matches!(metal.entry_point_names[..], [Ok(_)]));

        let (mut text, options, pipeline) = (String::new(), hlsl::Options::default(), Default::default());
        let direct = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
        assert!(matches!(direct.entry_point_names[..], [Ok(_)]));
    }
}

#[test]
fn bindings_are_those_that_the_pipelines_are_built_for() {
    for shader in shaders() {
        let mut declared = BTreeMap::new();
        for (_, global) in parsed(shader, 3).global_variables.iter() {
            if let (AddressSpace::Storage { access }, Some(place)) = (global.space, &global.binding) {
                declared.insert(place.binding, access.contains(StorageAccess::STORE));
            }
        }
        assert_eq!(declared, (1..).zip(shader.writes()).collect(), "{}", shader.name);
    }
}

/// The size of a struct, and the name and the offset of each member.
fn layout<'a>(module: &'a Module, name: &str) -> (usize, Vec<(&'a str, usize)>) {
    let found = module.types.iter().find(|(_, own)| own.name.as_deref() == Some(name));
    let Some(TypeInner::Struct { members, span }) = found.map(|(_, own)| &own.inner) else {
        panic!("no struct {name}")
    };
    (
        *span as usize,
        members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset as usize)).collect(),
    )
}

#[test]
fn structs_have_the_same_layout_in_rust() {
    for shader in shaders() {
        assert_eq!(layout(&parsed(shader, 2), shader.name).1, shader.layout, "{}", shader.name);
    }
    let sparse = shaders().into_iter().find(|shader| shader.name == "SparseParams").unwrap();
    let in_rust = vec![("column", offset_of!(Entry, column)), ("value", offset_of!(Entry, value))];
    assert_eq!(layout(&parsed(sparse, 2), "Entry"), (size_of::<Entry>(), in_rust));
}

#[test]
fn every_parameter_is_read() {
    for shader in shaders() {
        let source = shader.source(2);
        for (name, _) in shader.layout {
            assert!(source.contains(&format!("params.{name}")), "{}: {name}", shader.name);
        }
    }
}
