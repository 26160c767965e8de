// Replaces each used slot s of a history by factor (s − origin).

struct ShiftParams {
    len: u32,
    used_slots: u32,
    factor: f32,
}

var<uniform> params: ShiftParams;
var<storage> origin: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let i = thread_index(id);
    if i >= params.len {
        return;
    }
    for (var slot = 0u; slot < params.used_slots; slot++) {
        let at = in_history(i, slot);
        history[at] = params.factor * (history[at] - origin[i]);
    }
}
