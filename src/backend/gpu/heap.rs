//! Asks the driver how much memory a GPU has free. wgpu has no call for that.

/// The budget that is left of the largest heap on the device, or its size if the driver keeps no budget.
#[cfg(any(windows, target_os = "linux"))]
pub(super) fn free_bytes(adapter: &wgpu::Adapter) -> Option<u64> {
    use ash::vk;
    // SAFETY: the handles are only read, and not destroyed.
    let adapter = unsafe { adapter.as_hal::<wgpu::hal::api::Vulkan>() }?;
    let (instance, card) = (adapter.shared_instance(), adapter.raw_physical_device());
    let capabilities = adapter.physical_device_capabilities();
    let has_budget = capabilities.supports_extension(ash::ext::memory_budget::NAME)
        && instance.instance_api_version().min(capabilities.properties().api_version) >= vk::API_VERSION_1_1;

    let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
    let memory = if has_budget {
        let mut properties = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
        // SAFETY: the card is this instance's, and has the version and the extension that the call needs.
        unsafe { instance.raw_instance().get_physical_device_memory_properties2(card, &mut properties) };
        properties.memory_properties
    } else {
        // SAFETY: the card is this instance's.
        unsafe { instance.raw_instance().get_physical_device_memory_properties(card) }
    };
    let heaps = memory.memory_heaps_as_slice().iter().enumerate();
    let (index, heap) = heaps
        .filter(|(_, heap)| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL))
        .max_by_key(|(_, heap)| heap.size)?;
    let left = budget.heap_budget[index].saturating_sub(budget.heap_usage[index]);
    Some(if has_budget { left.min(heap.size) } else { heap.size })
}

#[cfg(not(any(windows, target_os = "linux")))]
pub(super) fn free_bytes(_: &wgpu::Adapter) -> Option<u64> {
    None
}
