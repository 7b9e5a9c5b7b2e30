//! OpenM++'s multipliers for members 0 to 40. Each is a primitive root of 2³¹−1.

use crate::generators::mcg::{multiply, power};

/// Spaces the starting states of a member's global streams.
const STREAM_SPACING: u32 = 376_740_290;

/// [`STREAM_SPACING`] to the power of each value of each byte of a stream's number.
static SPACING_POWERS: [[u32; 256]; 4] = {
    let mut powers = [[1; 256]; 4];
    let mut entry = 0;
    while entry < 4 * 256 {
        let (place, byte) = (entry / 256, entry % 256);
        powers[place][byte] = power(STREAM_SPACING, (byte as u64) << (8 * place));
        entry += 1;
    }
    powers
};

/// The factor from the seed to the start of global stream `number`. It comes from a table because
/// a case-based model starts every stream again in every case.
#[inline]
pub(super) fn spacing(number: u32) -> u32 {
    let bytes = number.to_le_bytes();
    let factor = |place: usize| SPACING_POWERS[place][usize::from(bytes[place])];
    multiply(
        multiply(factor(0), factor(1)),
        multiply(factor(2), factor(3)),
    )
}

/// Steps each member's global streams.
pub(super) const GLOBAL: [u32; 41] = [
    16807, 1826645050, 519701294, 1912518406, 87921397, 755482893, 673205363, 727452832, 630360016,
    1142281875, 219667202, 200558872, 1185331463, 573186566, 396907481, 1106264918, 1605529283,
    1902548864, 1444095898, 1600915560, 1987505485, 1323051066, 1715488211, 1289290241, 967740346,
    1644645313, 2142074246, 1397488348, 97473033, 1210640156, 990191797, 640039787, 1141672104,
    2081478048, 1236995837, 1985494258, 84845685, 184528125, 1303680654, 61496220, 1096609123,
];

/// Steps from one case's seed to the next in each member.
pub(super) const CASE: [u32; 41] = [
    470583131, 1278375574, 1182424016, 465267208, 236156608, 507096703, 1030737213, 1192442634,
    286354484, 1963413634, 929285805, 1074439303, 1866718706, 1746251423, 444178200, 1076542630,
    289753891, 490363125, 803959450, 37939113, 1153920361, 1010788020, 1148043095, 1422167303,
    1596996927, 396692538, 2125924067, 290525234, 1412033687, 70608958, 366654164, 29727326,
    40186327, 1271122795, 940165244, 735279377, 1988769561, 988683283, 1943943356, 1294875557,
    914624015,
];
