// A Jacobi step on the bubbles.

struct RelaxBubblesParams {
    faces: u32,
    // The factor on the old measure.
    keep: f32,
}

var<uniform> params: RelaxBubblesParams;
var<storage> scale: array<f32>;
var<storage> residual: array<f32>;
var<storage, read_write> bubbles: array<f32>;
var<storage, read_write> measure: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let face = thread_index(id);
    if face >= params.faces {
        return;
    }
    let scaled = scale[face] * residual[face];
    bubbles[face] += scale[face] * scaled;
    measure[face] = scaled + params.keep * measure[face];
}
