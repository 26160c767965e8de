// The product of `dual` with `latest` and, with HAS_HISTORY, with the used slots, in one pass that also
// stores `latest` in the next slot. Each workgroup writes one row of sums.

struct RecordParams {
    len: u32,
    used_slots: u32,
    next_slot: u32,
    // Of this dispatch.
    first_row: u32,
    // The numbers that one workgroup takes.
    span: u32,
    // The sum that takes the product with `latest`.
    own_sum: u32,
}

alias Sum = mat2x4f;

var<uniform> params: RecordParams;
var<storage> latest: array<f32>;
var<storage> dual: array<f32>;
var<storage, read_write> rows: array<vec4f>;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let first = group_index(group) * params.span;
    var sums = mat2x4f();
    var own = 0.0;
    for (var i = first + thread; i < min(first + params.span, params.len); i += GROUP) {
        let weight = dual[i];
        let value = latest[i];
        own += weight * value;
        if HAS_HISTORY {
            sums += weight * past(i, 0.0);
            history[in_history(i, params.next_slot)] = value;
        }
    }
    sums[0] += select(vec4f(), vec4f(own), vec4u(0u, 1u, 2u, 3u) == vec4u(params.own_sum));
    sums[1] += select(vec4f(), vec4f(own), vec4u(4u, 5u, 6u, 7u) == vec4u(params.own_sum));
    let total = group_sum(thread, sums);
    if thread == 0u {
        let row = params.first_row + group_index(group);
        rows[2u * row] = total[0];
        rows[2u * row + 1u] = total[1];
    }
}
