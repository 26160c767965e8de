// Multigrid's smoothers and transfers, on all components of a node at once. A thread takes a row. With
// HAS_LONG_ROWS, as in the dense inverse, a workgroup takes a slice and its threads share the rows.
// With FROM_ZERO, `x` is the right side, and a first smoothing step is taken on each value as it is read.

struct SparseParams {
    rows: u32,
    operation: u32,
    // Of the smoother.
    weight: f32,
    first_weight: f32,
}

var<uniform> params: SparseParams;
var<storage> inverse_diagonal: array<f32>;
var<storage> freedom: array<vec4f>;
var<storage> rhs: array<f32>;
var<storage> x: array<f32>;
var<storage, read_write> result: array<f32>;

// The values of `operation`, as `kernels::sparse::Sparse`.
const PRODUCT = 0u;
const ADD = 1u;
const RESIDUAL = 2u;
const SMOOTH = 3u;
const START = 4u;

// The components at each node. The last is named again where there are fewer than three.
const WIDTH = select(D, 1u, IS_SCALAR);
const COMPONENTS = min(vec3u(0u, 1u, 2u), vec3u(WIDTH - 1u));
// The threads of one row.
const SHARERS = select(1u, GROUP / SLICE, HAS_LONG_ROWS);

var<workgroup> parts: array<vec3f, SHARERS * SLICE>;

fn projected(node: u32, value: vec3f) -> vec3f {
    if !HAS_FREEDOM {
        return value;
    }
    // Its direction is zero in the components that the node lacks.
    let packed = freedom[node];
    return packed.w * value + (1.0 - 2.0 * packed.w) * dot(packed.xyz, value) * packed.xyz;
}

fn node_value(node: u32) -> vec3f {
    let at = node * WIDTH + COMPONENTS;
    let value = vec3f(x[at.x], x[at.y], x[at.z]);
    if FROM_ZERO {
        return params.first_weight * inverse_diagonal[node] * projected(node, value);
    }
    return value;
}

// A coded entry is one word, and the palette follows the starts.
fn entry_of(row: u32, at: u32) -> Entry {
    if !IS_CODED {
        return row_entry(row, at);
    }
    let words = entries[at * (SLICE / 2u) + row % SLICE / 2u];
    let word = select(words.x, words.y, row % 2u == 1u);
    let palette = (params.rows + SLICE - 1u) / SLICE + 1u;
    return Entry(word >> CODE_BITS, bitcast<f32>(starts[palette + word % (1u << CODE_BITS)]));
}

// Past the row's end it loads the last entry again, and so needs no branch.
fn term(row: u32, at: u32, end: u32) -> vec3f {
    let entry = entry_of(row, min(at, end - 1u));
    return select(0.0, entry.value, at < end) * node_value(entry.column);
}

// Four terms a turn, so that their loads are under way together.
fn product(row: u32, sharer: u32) -> vec3f {
    var sum = vec3f();
    let end = starts[row / SLICE + 1u];
    for (var at = starts[row / SLICE] + sharer; at < end; at += 4u * SHARERS) {
        sum += term(row, at, end) + term(row, at + SHARERS, end)
            + term(row, at + 2u * SHARERS, end) + term(row, at + 3u * SHARERS, end);
    }
    return sum;
}

fn finish(row: u32, sum: vec3f) {
    let operation = select(params.operation, SMOOTH, FROM_ZERO);
    let at = row * WIDTH + COMPONENTS;
    var value = sum;
    var old = vec3f();
    if operation == ADD {
        old = vec3f(result[at.x], result[at.y], result[at.z]);
    } else if operation == START {
        value = node_value(row);
    } else if operation != PRODUCT {
        value = vec3f(rhs[at.x], rhs[at.y], rhs[at.z]) - sum;
    }
    value = projected(row, value);
    if operation == SMOOTH {
        value = node_value(row) + params.weight * inverse_diagonal[row] * value;
    } else if operation == START {
        value *= params.weight * inverse_diagonal[row];
    }
    value += old;
    result[at.x] = value.x;
    if WIDTH > 1u {
        result[at.y] = value.y;
    }
    if WIDTH > 2u {
        result[at.z] = value.z;
    }
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let rows = GROUP / SHARERS;
    let row = group_index(group) * rows + thread % rows;
    let sharer = select(0u, thread / rows, HAS_LONG_ROWS);
    var sum = vec3f();
    if row < params.rows && params.operation != START {
        sum = product(row, sharer);
    }
    if HAS_LONG_ROWS {
        parts[thread] = sum;
        workgroupBarrier();
        if sharer == 0u {
            for (var other = 1u; other < SHARERS; other++) {
                sum += parts[other * rows + thread];
            }
        }
    }
    if row < params.rows && sharer == 0u {
        finish(row, sum);
    }
}
