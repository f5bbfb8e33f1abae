//! Whether a picture's file is all there. Its size is in its first bytes, so that alone doesn't tell.

/// A PNG is a row of chunks, of which the last is `IEND`.
pub(super) fn is_whole_png(file: &[u8]) -> bool {
    let mut chunk = 8;
    while let Some(&[a, b, c, d, ref kind @ ..]) = file.get(chunk..chunk + 8) {
        // Its length, its kind and its checksum take 12 bytes besides its data.
        chunk += 12 + u32::from_be_bytes([a, b, c, d]) as usize;
        if kind == b"IEND" {
            return chunk <= file.len();
        }
    }
    false
}

/// A JPEG has segments, then its scans, then an end mark. A segment may hold a thumbnail with its own.
pub(super) fn is_whole_jpeg(file: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xda;
    const END: [u8; 2] = [0xff, 0xd9];
    let mut segment = 2;
    while let Some(&[0xff, kind, high, low]) = file.get(segment..segment + 4) {
        match kind {
            START_OF_SCAN => return file[segment..].windows(2).any(|pair| pair == END),
            // Padding.
            0xff => segment += 1,
            _ => segment += 2 + usize::from(u16::from_be_bytes([high, low])),
        }
    }
    false
}

/// A WebP starts with its length, less 8.
pub(super) fn is_whole_webp(file: &[u8]) -> bool {
    let Some(&[a, b, c, d]) = file.get(4..8) else {
        return false;
    };
    u32::from_le_bytes([a, b, c, d]) as usize <= file.len() - 8
}
