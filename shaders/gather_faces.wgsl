// Sums the two cells' shares of each face, onto a load if there is one.

struct GatherFacesParams {
    faces: u32,
    has_load: u32,
}

@group(0) @binding(0) var<uniform> params: GatherFacesParams;
@group(0) @binding(1) var<storage> shares: array<vec2f>;
@group(0) @binding(2) var<storage> load: array<f32>;
@group(0) @binding(3) var<storage, read_write> sums: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let face = thread_index(id);
    if face >= params.faces {
        return;
    }
    var sum = shares[face].x + shares[face].y;
    if params.has_load == 1u {
        sum += load[face];
    }
    sums[face] = sum;
}
