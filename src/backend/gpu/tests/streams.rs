//! Grids with more workgroups than one axis may have, and buffers past the limit or in their second use.

use crate::ErrorKind;
use crate::backend::gpu::shader::GROUP;
use crate::backend::gpu::stream::Stream;
use crate::backend::gpu::{Buffer, Context, Grid, Room};
use crate::backend::tests::adapters;
use crate::kernels::density::MassSumsParams;
use crate::kernels::vectors::AxpbyParams;
use std::sync::Arc;

const GROUPS: usize = 65_600;

#[test]
fn every_thread_and_every_workgroup_of_a_large_grid_runs_once() {
    let len = GROUPS * GROUP - 5;
    let counting: Vec<f32> = (0..len).map(|i| (i % (1 << 23)) as f32).collect();
    let runs: Vec<[u32; 4]> = (0..GROUPS as u32).map(|run| [run, run + 1, run, run + 1]).collect();
    for (api, adapter) in adapters() {
        let mut stream = Stream::new(&Arc::new(Context::open(&adapter).unwrap()), 2, len, Room::default());
        let (x, y) = (stream.upload(&counting), stream.upload(&counting));
        stream.run(AxpbyParams { len: len as u32, a: 1.0, b: 1.0, clears: 0 }, len, &[x.own(), y.own()]);
        let [doubled] = stream.read([(&y, len)]).unwrap().map(Vec::from);
        assert_eq!((0..len).find(|&i| doubled[i] != 2.0 * counting[i]), None, "{api:?}");

        let (runs, ones, sums) =
            (stream.upload(&runs), stream.upload(&vec![1.0_f32; GROUPS]), stream.buffer(2 * GROUPS));
        let bindings = [&runs, &ones, &x, &y, &sums].map(Buffer::anywhere);
        stream.run(MassSumsParams { runs: GROUPS as u32 }, Grid { items: GROUPS, span: 1 }, &bindings);
        let [sums] = stream.read([(&sums, 2 * GROUPS)]).unwrap();
        assert_eq!(
            (0..GROUPS).find(|&run| sums[2 * run..][..2] != [counting[run], doubled[run]]),
            None,
            "{api:?}"
        );
    }
}

#[test]
fn a_failed_allocation_fails_the_next_wait_and_gives_no_zeros() {
    for (api, adapter) in adapters() {
        // One stream's shortage is not the next one's.
        let context = Arc::new(Context::open(&adapter).unwrap());
        for (len, room, words) in [
            (1 << 20, Room { allowed: Some(1 << 20), free: None }, "--gpu-memory"),
            (1 << 20, Room { allowed: None, free: Some(1 << 20) }, "has 1.0 MiB"),
            (1 << 32, Room::default(), "32-bit"),
        ] {
            let mut stream = Stream::new(&context, 2, 4, room);
            let buffer = stream.buffer(len);
            let error = stream.read([(&buffer, 4)]).unwrap_err();
            assert!(
                error.kind() == ErrorKind::Device && error.to_string().contains(words),
                "{api:?}: {error}"
            );
        }
    }
}

#[test]
fn a_dropped_buffer_serves_again_as_zeros() {
    for (api, adapter) in adapters() {
        let mut stream = Stream::new(&Arc::new(Context::open(&adapter).unwrap()), 2, 3, Room::default());
        drop(stream.upload(&[1.0_f32; 3]));
        let again = stream.buffer(3);
        assert_eq!(stream.read([(&again, 3)]).unwrap()[0][..], [0.0; 3], "{api:?}");
        assert_eq!(stream.take_counts().creations, 1);
    }
}
