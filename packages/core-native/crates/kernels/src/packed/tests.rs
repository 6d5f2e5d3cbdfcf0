//! Every packing against arkworks, lane by lane. The vector packings also assert their bounds in tests.

use super::*;
use crate::kernel::dispatch;
use crate::testing::{edgy, kernels, rng};
use ark_bn254::{FqConfig, FrConfig};
use ark_ff::{Field, PrimeField};
use ark_std::rand::Rng;
use std::array::from_fn;

fn check<P: Packed>() {
    let rng = &mut rng(2);
    let scale = shifted(Scalar::<P::Field>::ONE, P::SHIFT).inverse().unwrap();
    let worth = |sum| P::carry::<0>(sum).mul(P::splat(Scalar::ONE)).store().map(|value| value * scale);
    for _ in 0..4000 {
        let values: [[Scalar<P::Field>; LANES]; 4] = from_fn(|_| from_fn(|_| edgy(rng)));
        let mask: Mask = rng.r#gen();
        let chosen = |lane: usize| mask >> lane & 1 == 1;
        let loaded = values.map(|lanes| P::load(&lanes));
        assert_eq!(loaded[0].store(), values[0]);
        assert_eq!(worth(P::exact(values[0]).sum()), values[0]);

        // The same values again, with as many multiples of p on top as each operation allows.
        let [a, b, c, d] = values.map(|lanes| lanes.map(|value| value * scale));
        for [pa, pb, pc, pd] in [loaded, loaded.map(|packed| P::carry::<54>(packed.sum()))] {
            assert_eq!(worth(pa.product(pb)), from_fn(|l| a[l] * b[l]));
            assert_eq!(pa.times_each([pb, pc, pd]).map(worth), [b, c, d].map(|k| from_fn(|l| a[l] * k[l])));
            assert_eq!(worth(pa.square()), a.map(|value| value.square()));
            assert_eq!(worth(P::dot([pa, pb], [pc, pd])), from_fn(|l| a[l] * c[l] + b[l] * d[l]));
            assert_eq!(worth(P::norm([pa, pb])), from_fn(|l| a[l].square() + b[l].square()));
        }
        let [pa, pb, pc, pd] = loaded;
        // Three terms of either sign, and the largest factors on both sides, fill the limbs and the columns.
        let (three, top) = (pa.signed(mask) + pa.signed(mask) + pa.signed(mask), P::carry::<83>(pa.sum()));
        let tripled = from_fn(|l| if chosen(l) { -(a[l] + a[l] + a[l]) } else { a[l] + a[l] + a[l] });
        assert_eq!([P::reduce(three), P::carry::<80>(three)].map(|packed| worth(packed.sum())), [tripled; 2]);
        let dot = P::carry_product(P::dot([top, top], [P::carry::<40>(pb.sum()); 2]));
        assert_eq!(worth(dot.sum()), from_fn(|l| (a[l] + a[l]) * b[l]));
        assert_eq!(P::carry::<2>(pa.sum()).store(), values[0]);
        assert_eq!(worth(P::carry::<83>(pa.sum()).product(pb)), from_fn(|l| a[l] * b[l]));
        assert_eq!(worth(P::select(mask, pa, pb).sum()), from_fn(|l| if chosen(l) { a[l] } else { b[l] }));

        for distance in [1, 2, 4] {
            assert_eq!(pa.swap_lanes(distance).store(), from_fn(|l| values[0][l ^ distance]));
        }

        let mut sum = pa.signed(mask);
        let mut expected = a;
        for (packed, lanes) in [(pb, b), (pc, c), (pd, d), (pa, a)] {
            sum = P::settle(sum) + packed.signed(mask);
            expected = from_fn(|l| expected[l] + lanes[l]);
            let signed = from_fn(|l| if chosen(l) { -expected[l] } else { expected[l] });
            assert_eq!(worth(P::reduce(sum).sum()), signed);
            assert_eq!(worth(P::carry::<5>(sum).sum()), signed);
        }

        let rows: [Row; LANES] = from_fn(|l| Row([values[0][l].0.0, values[1][l].0.0]));
        assert_eq!(P::gather(rows.each_ref()).map(P::store), [values[0], values[1]]);
        assert_eq!(P::scatter([pa, pb]).map(|row| row.0), rows.map(|row| row.0));
    }

    let square: [[Scalar<P::Field>; LANES]; LANES] = from_fn(|_| from_fn(|_| edgy(rng)));
    let mut block = square.map(|lanes| P::load(&lanes));
    P::transpose(&mut block);
    assert_eq!(block.map(P::store), from_fn(|i| from_fn(|j| square[j][i])));
}

#[test]
fn the_base_field_equals_arkworks() {
    kernels().into_iter().for_each(|kernel| dispatch!(kernel, P: FqConfig => check::<P>()));
}

#[test]
fn the_scalar_field_equals_arkworks() {
    kernels().into_iter().for_each(|kernel| dispatch!(kernel, P: FrConfig => check::<P>()));
}

#[test]
fn differences_are_plain_integers() {
    let rng = &mut rng(3);
    for (len, baseline_len) in [(0, 0), (1, 0), (7, 7), (9, 3), (4099, 4097), (9000, 100)] {
        let values: Vec<_> = (0..len).map(|_| edgy::<FrConfig>(rng)).collect();
        let baseline: Vec<_> = (0..baseline_len).map(|_| edgy(rng)).collect();
        let expected: Vec<_> =
            (0..len).map(|i| (values[i] - baseline.get(i).copied().unwrap_or_default()).into_bigint()).collect();
        for kernel in kernels() {
            assert_eq!(crate::differences(kernel, &values, &baseline), expected, "{len} values on {kernel}");
        }
    }
}

#[test]
fn product_chains_do_their_products() {
    let rng = &mut rng(12);
    let seeds = from_fn(|_| edgy(rng));
    for kernel in kernels() {
        assert_eq!(crate::product_chains(kernel, seeds, 9), seeds.map(|seed| seed.pow([10])));
    }
}
