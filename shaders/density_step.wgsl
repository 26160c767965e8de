// Adds the local step and the long waves' to the cell's unknowns, and measures both as pressures.

struct DensityStepParams {
    cells: u32,
    has_total_pressure: u32,
    has_long_waves: u32,
    overstep: f32,
    // The stiffness's share of 2μ + λ.
    inner_share: f32,
    long_wave_measure: f32,
}

var<uniform> params: DensityStepParams;
var<storage> steps: array<f32>;
var<storage> slopes: array<f32>;
var<storage> measure: array<f32>;
var<storage> amplitude: array<f32>;
var<storage> spread: array<f32>;
var<storage, read_write> change: array<f32>;
var<storage, read_write> spare: array<f32>;
var<storage, read_write> total_pressure: array<f32>;
var<storage, read_write> imbalance: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread_index(id);
    if cell >= params.cells {
        return;
    }
    let slope = slopes[cell];
    let short_waves = steps[cell];
    var long_waves = 0.0;
    if params.has_long_waves == 1u {
        long_waves = spread[cell] * amplitude[cell];
    }
    change[cell] += params.overstep * short_waves + long_waves;
    spare[cell] = measure[cell] * slope * (short_waves + params.long_wave_measure * long_waves);
    if params.has_total_pressure == 1u {
        let rise = params.inner_share * (imbalance[cell] + slope * short_waves);
        total_pressure[cell] += params.overstep * rise + slope * long_waves;
        imbalance[cell] = measure[cell] * (rise + params.long_wave_measure * slope * long_waves);
    }
}
