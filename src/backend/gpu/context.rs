//! An open GPU and its pipelines, which all solvers on it share.

use super::Shader;
use super::adapter::Adapter;
use crate::{Error, Result};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// The most words that a message repeats of the driver's.
const QUOTED_WORDS: usize = 60;

#[derive(Clone)]
pub(super) struct Pipeline {
    pub compute: wgpu::ComputePipeline,
    pub bindings: wgpu::BindGroupLayout,
}

pub(crate) struct Context {
    pub(super) raw: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) largest_buffer: u64,
    /// The first thing that went wrong. After it, work is dropped and every wait fails.
    pub(super) failure: Arc<OnceLock<String>>,
    /// By the shader's name and the dimension.
    pipelines: Mutex<HashMap<(&'static str, usize), Pipeline>>,
}

impl Context {
    pub fn open(adapter: &Adapter) -> Result<Arc<Self>> {
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.0.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: adapter.0.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (raw, queue) = pollster::block_on(adapter.0.request_device(&descriptor))
            .map_err(|error| Error::device(format!("the GPU `{}` does not open: {error}", adapter.name())))?;
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        raw.on_uncaptured_error(Arc::new(move |error| {
            let what =
                if matches!(error, wgpu::Error::OutOfMemory { .. }) { "ran out of memory" } else { "failed" };
            let words: Vec<_> =
                error.to_string().split_whitespace().take(QUOTED_WORDS).map(String::from).collect();
            on_error.get_or_init(|| format!("the GPU {what}: {}", words.join(" ")));
        }));
        raw.set_device_lost_callback(move |reason, message| {
            on_loss.get_or_init(|| format!("the GPU was lost ({reason:?}) {message}").trim_end().into());
        });
        Ok(Arc::new(Self {
            raw,
            queue,
            largest_buffer: adapter.largest_buffer(),
            failure,
            pipelines: Mutex::default(),
        }))
    }

    pub fn has_failed(&self) -> bool {
        self.failure.get().is_some()
    }

    /// Takes the device away, as a driver's reset would.
    #[cfg(test)]
    pub fn destroy(&self) {
        self.raw.destroy();
    }

    /// The shader's pipeline. If it must be built, that adds to `creations`.
    pub(super) fn pipeline(&self, shader: &Shader, dim: usize, creations: &mut usize) -> Pipeline {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let built = pipelines.entry((shader.name, dim)).or_insert_with(|| {
            *creations += 1;
            build(&self.raw, shader, dim)
        });
        built.clone()
    }
}

fn build(device: &wgpu::Device, shader: &Shader, dim: usize) -> Pipeline {
    let storage =
        shader.writes().into_iter().map(|writes| wgpu::BufferBindingType::Storage { read_only: !writes });
    let entry = |(ty, binding): (wgpu::BufferBindingType, u32)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: binding == 0, min_binding_size: None },
        count: None,
    };
    let entries: Vec<_> =
        [wgpu::BufferBindingType::Uniform].into_iter().chain(storage).zip(0..).map(entry).collect();
    let bindings = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: Some(shader.name),
        entries: &entries,
    });
    let layout = wgpu::PipelineLayoutDescriptor {
        label: None,
        bind_group_layouts: &[Some(&bindings)],
        immediate_size: 0,
    };
    let source = wgpu::ShaderSource::Wgsl(shader.source(dim).into());
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: Some(shader.name),
        layout: Some(&device.create_pipeline_layout(&layout)),
        module: &device
            .create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(shader.name), source }),
        entry_point: Some("main"),
        // Kernels write their workgroup memory before they read it.
        compilation_options: wgpu::PipelineCompilationOptions {
            constants: &[],
            zero_initialize_workgroup_memory: false,
        },
        cache: None,
    });
    Pipeline { compute: pipeline, bindings }
}
