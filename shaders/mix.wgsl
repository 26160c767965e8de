// Adds Σ weight (slot − x) over the used slots to x, and stores the old x in the next slot.

struct MixParams {
    weights: array<vec4f, 2>,
    len: u32,
    used_slots: u32,
    next_slot: u32,
}

@group(0) @binding(0) var<uniform> params: MixParams;
@group(0) @binding(1) var<storage, read_write> history: array<f32>;
@group(0) @binding(2) var<storage, read_write> x: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let i = thread_index(id);
    if i >= params.len {
        return;
    }
    let own = x[i];
    var sum = 0.0;
    for (var slot = 0u; slot < params.used_slots; slot++) {
        sum += params.weights[slot / 4u][slot % 4u] * (history[slot * params.len + i] - own);
    }
    history[params.next_slot * params.len + i] = own;
    x[i] = own + sum;
}
