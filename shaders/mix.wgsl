// Adds Σ weight (slot − x) over the used slots to x, and stores the old x in the next slot.

struct MixParams {
    weights: array<vec4f, 2>,
    len: u32,
    used_slots: u32,
    next_slot: u32,
}

var<uniform> params: MixParams;
var<storage, read_write> x: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let i = thread_index(id);
    if i >= params.len {
        return;
    }
    let own = x[i];
    let slots = past(i, own);
    history[in_history(i, params.next_slot)] = own;
    x[i] = own + (dot(params.weights[0], slots[0] - own) + dot(params.weights[1], slots[1] - own));
}
