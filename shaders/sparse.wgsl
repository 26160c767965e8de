// Multigrid's smoothers and transfers: one row for each thread, on all components at once.

struct SparseParams {
    rows: u32,
    operation: u32,
    // The components at each node.
    width: u32,
    has_freedom: u32,
    // Of the smoother.
    weight: f32,
}

@group(0) @binding(0) var<uniform> params: SparseParams;
@group(0) @binding(3) var<storage> inverse_diagonal: array<f32>;
@group(0) @binding(4) var<storage> freedom: array<vec4f>;
@group(0) @binding(5) var<storage> rhs: array<f32>;
@group(0) @binding(6) var<storage> x: array<f32>;
@group(0) @binding(7) var<storage, read_write> result: array<f32>;

// The values of `operation`, as `kernels::sparse::Sparse`.
const PRODUCT = 0u;
const ADD = 1u;
const RESIDUAL = 2u;
const SMOOTH = 3u;
const START = 4u;

fn node_value(node: u32) -> vec3f {
    var value = vec3f();
    for (var k = 0u; k < D; k++) {
        if k < params.width {
            value[k] = x[node * params.width + k];
        }
    }
    return value;
}

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let row = thread_index(id);
    if row >= params.rows {
        return;
    }
    let operation = params.operation;
    let width = params.width;
    var value = vec3f();
    if operation == START {
        value = node_value(row);
    } else {
        let end = starts[row / SLICE + 1u];
        for (var at = starts[row / SLICE]; at < end; at++) {
            let entry = row_entry(row, at);
            value += entry.value * node_value(entry.column);
        }
    }
    if operation == RESIDUAL || operation == SMOOTH {
        for (var k = 0u; k < width; k++) {
            value[k] = rhs[row * width + k] - value[k];
        }
    }
    if params.has_freedom == 1u {
        let packed = freedom[row];
        value = packed.w * value + (1.0 - 2.0 * packed.w) * dot(packed.xyz, value) * packed.xyz;
    }
    if operation == SMOOTH || operation == START {
        value *= params.weight * inverse_diagonal[row];
    }
    if operation == SMOOTH {
        value += node_value(row);
    }
    for (var k = 0u; k < width; k++) {
        if operation == ADD {
            value[k] += result[row * width + k];
        }
        result[row * width + k] = value[k];
    }
}
