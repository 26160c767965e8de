// y = a x + b y.

struct AxpbyParams {
    len: u32,
    a: f32,
    b: f32,
    // Sets y = 0, whatever y held.
    clears: u32,
}

var<uniform> params: AxpbyParams;
var<storage> x: array<f32>;
var<storage, read_write> y: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let i = thread_index(id);
    if i >= params.len {
        return;
    }
    if params.clears == 1u {
        y[i] = 0.0;
    } else {
        y[i] = params.a * x[i] + params.b * y[i];
    }
}
