//! Finds the GPUs of this machine.

use crate::text::printable;
use crate::{Error, Result};
use serde::Serialize;
use wgpu::DeviceType;

pub(crate) struct Adapter(pub(super) wgpu::Adapter);

/// A GPU as `stillair devices` lists it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AdapterInfo {
    /// Its number for [`Options::device`](crate::Options::device).
    pub index: usize,
    /// The name that its driver gives it.
    pub name: String,
    /// `vulkan`, `metal`, `dx12` or `gl`.
    pub api: String,
    /// `discrete`, `integrated`, `virtual`, `software` or `other`.
    pub kind: String,
    /// The driver and its version.
    pub driver: String,
    /// Whether it is a program on the CPU, whose speed says nothing about a GPU's.
    pub software: bool,
    /// The limit for one buffer.
    pub max_buffer_bytes: u64,
}

/// The adapters of this machine that run compute shaders, the best first.
pub fn adapters() -> Vec<AdapterInfo> {
    let describe = |(index, adapter): (usize, &Adapter)| {
        let info = adapter.0.get_info();
        let kind = match info.device_type {
            _ if adapter.is_software() => "software",
            DeviceType::DiscreteGpu => "discrete",
            DeviceType::IntegratedGpu => "integrated",
            DeviceType::VirtualGpu => "virtual",
            DeviceType::Cpu | DeviceType::Other => "other",
        };
        AdapterInfo {
            index,
            name: info.name,
            api: info.backend.to_string(),
            kind: kind.into(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
            software: adapter.is_software(),
            max_buffer_bytes: adapter.largest_buffer(),
        }
    };
    Adapter::all().iter().enumerate().map(describe).collect()
}

impl Adapter {
    /// Those of the given APIs that run compute shaders, the best first. `WGPU_BACKEND` narrows the APIs.
    pub fn of(apis: wgpu::Backends) -> Vec<Self> {
        let of_one = |api: wgpu::Backends| {
            let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
            descriptor.backends &= api;
            // No dispatch is indirect, and that check would compile two shaders of its own.
            descriptor.flags -= wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL;
            // DX12's budget cannot be asked for, but wgpu can refuse a buffer past it, where it would swap.
            descriptor.memory_budget_thresholds.for_resource_creation =
                (api == wgpu::Backends::DX12).then_some(100);
            pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(api))
        };
        let mut adapters: Vec<_> = apis.iter().flat_map(of_one).collect();
        adapters.retain(|adapter| {
            adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
        });
        let mut adapters: Vec<Self> = adapters.into_iter().map(Self).collect();
        adapters.sort_by_key(|adapter| {
            (adapter.is_software(), adapter.0.get_info().device_type != DeviceType::DiscreteGpu)
        });
        adapters
    }

    /// Vulkan, Metal and DX12 first, then GL.
    fn all() -> Vec<Self> {
        [wgpu::Backends::PRIMARY, wgpu::Backends::GL].into_iter().flat_map(Self::of).collect()
    }

    /// The best GPU that is not software. GL is slow to start, and is left to those who ask for it.
    pub fn hardware() -> Option<Self> {
        Self::of(wgpu::Backends::PRIMARY).into_iter().find(|adapter| !adapter.is_software())
    }

    /// The adapter with this number or this in its name; without either, the best.
    pub fn find(wanted: Option<&str>) -> Result<Self> {
        let Some(wanted) = wanted else {
            let best = [wgpu::Backends::PRIMARY, wgpu::Backends::GL].into_iter().flat_map(Self::of).next();
            return best.ok_or_else(|| {
                Error::device(
                    "no GPU adapter was found; install a Vulkan, Metal or DX12 driver, or use --backend cpu",
                )
            });
        };
        let mut all = Self::all();
        let by_name =
            || all.iter().position(|adapter| adapter.name().to_lowercase().contains(&wanted.to_lowercase()));
        match wanted
            .parse()
            .ok()
            .filter(|&index| index < all.len())
            .or_else(|| (wanted.len() > 2).then(by_name)?)
        {
            Some(index) => Ok(all.swap_remove(index)),
            None => {
                let names: Vec<_> = all
                    .iter()
                    .enumerate()
                    .map(|(index, adapter)| format!("{index} {}", adapter.name()))
                    .collect();
                let has = if names.is_empty() { "none".into() } else { names.join("; ") };
                Err(Error::device(format!(
                    "there is no device `{}`; this machine has: {has}",
                    printable(wanted)
                )))
            }
        }
    }

    pub fn name(&self) -> String {
        self.0.get_info().name
    }

    pub fn is_software(&self) -> bool {
        self.0.get_info().device_type == DeviceType::Cpu
    }

    /// The bytes of its memory that are free, if the driver tells. What software gives is made up.
    pub fn free_memory(&self) -> Option<u64> {
        super::heap::free_bytes(&self.0).filter(|_| !self.is_software())
    }

    /// Drivers have given zeros, and no error, for bindings past 2 GiB.
    pub fn largest_buffer(&self) -> u64 {
        let limits = self.0.limits();
        limits.max_buffer_size.min(limits.max_storage_buffer_binding_size).min(i32::MAX as u64)
    }
}
