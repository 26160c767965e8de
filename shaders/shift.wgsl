// Replaces each used slot s of a history by factor (s − origin).

struct ShiftParams {
    len: u32,
    used_slots: u32,
    factor: f32,
}

@group(0) @binding(0) var<uniform> params: ShiftParams;
@group(0) @binding(1) var<storage> origin: array<f32>;
@group(0) @binding(2) var<storage, read_write> history: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let i = thread_index(id);
    if i >= params.len {
        return;
    }
    for (var slot = 0u; slot < params.used_slots; slot++) {
        let at = slot * params.len + i;
        history[at] = params.factor * (history[at] - origin[i]);
    }
}
