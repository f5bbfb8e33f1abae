//! Text in any encoding, secrets, and files that appear whole or not at all.

mod replace;

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;

use atomic_write_file::AtomicWriteFile;
use encoding_rs_io::DecodeReaderBytesBuilder;
use zeroize::Zeroizing;

pub use self::replace::{FileKind, start_of};
use crate::{Error, Result, require};

/// Far above any key, keystore, password or link.
const MAX_SMALL_FILE: u64 = 1 << 20;

/// Drops a byte-order mark, and turns UTF-16 that has one into UTF-8. All other bytes pass unchanged.
pub fn decode(source: impl Read) -> impl BufRead {
    let decoder = DecodeReaderBytesBuilder::new()
        .utf8_passthru(true)
        .strip_bom(true)
        .build(source);
    BufReader::with_capacity(1 << 16, decoder)
}

/// The bytes as trimmed text, or nothing if they are binary.
pub fn as_text(bytes: &[u8]) -> Option<Zeroizing<String>> {
    let mut text = Zeroizing::new(String::with_capacity(bytes.len()));
    decode(bytes).read_to_string(&mut text).ok()?;
    let is_binary = text.contains(|c: char| c.is_control() && !c.is_whitespace());
    (!is_binary).then(|| Zeroizing::new(text.trim().to_owned()))
}

/// Reads a file that may hold a secret, and wipes it from memory after use.
pub fn read_secret(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    read_up_to(path, MAX_SMALL_FILE)
}

pub fn read_up_to(path: &Path, limit: u64) -> Result<Zeroizing<Vec<u8>>> {
    require!(
        path.exists() || !resembles_secret(&path.to_string_lossy()),
        "a secret was given in place of a file's name: other users can see arguments, so put it \
         in a file"
    );
    let mut bytes = Zeroizing::new(Vec::with_capacity(1 << 12));
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(Error::file(path))?;
    require!(
        bytes.len() as u64 <= limit,
        "{} is over the limit of {} MiB: is it the right file?",
        path.display(),
        limit >> 20
    );
    Ok(bytes)
}

/// Whether `name` is a key in hex or PEM, a link or a mnemonic, which an error must not repeat.
fn resembles_secret(name: &str) -> bool {
    name.split(|c: char| !c.is_ascii_hexdigit())
        .any(|digits| digits.len() >= 64)
        || name.contains("PRIVATE KEY")
        || name.split_whitespace().count() >= 12
}

/// Reads a password: the file's first line, spaces included.
pub fn read_password(path: &Path) -> Result<Zeroizing<String>> {
    // The name may be the password itself, given by mistake.
    require!(path.exists(), "the password file does not exist");
    let mut text = Zeroizing::new(String::with_capacity(1 << 12));
    decode(read_secret(path)?.as_slice())
        .read_to_string(&mut text)
        .map_err(Error::file(path))?;
    Ok(Zeroizing::new(
        text.split(['\r', '\n'])
            .next()
            .unwrap_or_default()
            .to_owned(),
    ))
}

/// Writes a secret that only the user can read, whole or not at all, and never over another file.
pub fn create_secret(path: &Path, content: &[u8]) -> Result<()> {
    let folder = path.parent().filter(|folder| *folder != Path::new(""));
    let folder = folder.unwrap_or(Path::new("."));
    let create = || {
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(content)?;
        file.as_file().sync_all()?;
        file.persist_noclobber(path)?;
        // Tokens will be locked under this secret, so its name must outlast a power cut too.
        #[cfg(unix)]
        File::open(folder)?.sync_all()?;
        Ok(())
    };
    create().map_err(Error::file(path))
}

/// Writes a file that only the user can read. It appears whole or not at all.
///
/// This is for names that claimctl chose. One that the user gave goes through [`super::FileKind`].
pub fn write_private<T>(
    path: &Path,
    fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<T>,
) -> Result<T> {
    // The file is replaced by a rename, which must not happen to a device or a pipe.
    require!(
        !path.exists() || path.is_file(),
        "{} is not an ordinary file",
        path.display()
    );
    let mut options = AtomicWriteFile::options();
    #[cfg(unix)]
    {
        use std::os::unix::fs::OpenOptionsExt as _;

        use atomic_write_file::unix::OpenOptionsExt as _;
        options.preserve_mode(false).mode(0o600);
    }
    let mut file = options.open(path).map_err(Error::file(path))?;
    let result = fill(&mut file)?;
    file.commit().map_err(Error::file(path))?;
    Ok(result)
}
