// Sums the cells' shares at each vertex, onto a load if there is one.

struct GatherVerticesParams {
    // D for each vertex.
    components: u32,
    has_load: u32,
}

@group(0) @binding(0) var<uniform> params: GatherVerticesParams;
// Where each vertex's list starts, and then the lists: the places of its shares.
@group(0) @binding(1) var<storage> incidence: array<u32>;
@group(0) @binding(2) var<storage> shares: array<f32>;
@group(0) @binding(3) var<storage> load: array<f32>;
@group(0) @binding(4) var<storage, read_write> sums: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = thread_index(id);
    if index >= params.components {
        return;
    }
    var sum = 0.0;
    let end = incidence[index / D + 1u];
    for (var at = incidence[index / D]; at < end; at++) {
        sum += shares[incidence[at] * D + index % D];
    }
    if params.has_load == 1u {
        sum += load[index];
    }
    sums[index] = sum;
}
