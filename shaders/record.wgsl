// The products of `dual` with the used slots of a history and with `latest`, in one pass that
// also stores `latest` in the next slot. Each workgroup writes one row of sums.

struct RecordParams {
    len: u32,
    used_slots: u32,
    // HISTORY to store nothing.
    next_slot: u32,
    // Of this dispatch.
    first_row: u32,
    groups: u32,
    // The sum that takes the product with `latest`.
    own_sum: u32,
}

@group(0) @binding(0) var<uniform> params: RecordParams;
@group(0) @binding(1) var<storage> latest: array<f32>;
@group(0) @binding(2) var<storage> dual: array<f32>;
@group(0) @binding(3) var<storage, read_write> history: array<f32>;
@group(0) @binding(4) var<storage, read_write> rows: array<vec4f>;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    var sums = mat2x4f();
    var own = 0.0;
    for (var i = group.x * GROUP + thread; i < params.len; i += params.groups * GROUP) {
        let weight = dual[i];
        for (var slot = 0u; slot < HISTORY; slot++) {
            if slot < params.used_slots {
                sums[slot / 4u][slot % 4u] += weight * history[slot * params.len + i];
            }
        }
        own += weight * latest[i];
        if params.next_slot < HISTORY {
            history[params.next_slot * params.len + i] = latest[i];
        }
    }
    for (var sum = 0u; sum <= HISTORY; sum++) {
        sums[sum / 4u][sum % 4u] += select(0.0, own, sum == params.own_sum);
    }
    let total = group_sum(thread, sums);
    if thread == 0u {
        rows[2u * (params.first_row + group.x)] = total[0];
        rows[2u * (params.first_row + group.x) + 1u] = total[1];
    }
}
