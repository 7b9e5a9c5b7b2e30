//! The values of records while they are read.

/// Values in seven bits a byte, since most are small and they are held beside the file's text.
#[derive(Default)]
pub(super) struct Packed {
    bytes: Vec<u8>,
    pub(super) len: usize,
}

impl Packed {
    pub(super) const MOST_BYTES: usize = 10;

    /// With room for this many of any size, which takes no memory until it is used.
    pub(super) fn with_room(values: usize) -> Self {
        let bytes = Vec::with_capacity(values * Self::MOST_BYTES);
        Self { bytes, len: 0 }
    }

    pub(super) fn push(&mut self, mut bits: u64) {
        while bits > 0x7f {
            self.bytes.push(bits as u8 | 0x80);
            bits >>= 7;
        }
        self.bytes.push(bits as u8);
        self.len += 1;
    }

    /// Gives up its memory as it goes, so that the values are never held twice.
    pub(super) fn unpack(mut self) -> impl Iterator<Item = u64> {
        self.bytes.reverse();
        (0..self.len).map(move |index| {
            if index % (1 << 20) == 0 {
                self.bytes.shrink_to_fit();
            }
            let (mut bits, mut shift) = (0, 0);
            while let Some(byte) = self.bytes.pop() {
                (bits, shift) = (bits | u64::from(byte & 0x7f) << shift, shift + 7);
                if byte <= 0x7f {
                    break;
                }
            }
            bits
        })
    }
}
