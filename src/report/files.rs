//! Files that appear whole or not at all, and the checks that they can be written.

use crate::source::{Cause, Diagnostic};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Replaces the file at `path` with `text` in one step.
pub fn write(path: &Path, text: &str) -> Result<(), Diagnostic> {
    let attempt = || -> io::Result<()> {
        let target = follow_link(path);
        let mut file = draft_in(folder_of(&target))?;
        file.write_all(text.as_bytes())?;
        file.persist(&target)?;
        Ok(())
    };
    attempt().map_err(|error| refusal(Cause::System, path, &error))
}

/// Writes files into `folder`, which is made if it is missing.
pub fn write_folder<'a>(
    folder: &Path,
    files: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> Result<(), Diagnostic> {
    files.into_iter().try_for_each(|(name, text)| {
        let path = folder.join(name);
        std::fs::create_dir_all(folder_of(&path))
            .map_err(|error| refusal(Cause::System, folder, &error))?;
        write(&path, text)
    })
}

/// Fails unless [`write`] can put a file at `path`. It leaves nothing behind.
pub fn check_file(path: &Path) -> Result<(), Diagnostic> {
    let attempt = || -> io::Result<()> {
        let target = follow_link(path);
        match target.metadata() {
            Ok(found) if !found.is_file() => Err(io::Error::other("it is not a plain file")),
            Ok(found) if found.permissions().readonly() => Err(io::Error::other("it is read-only")),
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => draft_in(folder_of(&target)).map(drop),
        }
    };
    attempt().map_err(|error| refusal(Cause::Usage, path, &error))
}

/// Fails unless [`write_folder`] can fill `folder`. It leaves nothing behind.
pub fn check_folder(folder: &Path) -> Result<(), Diagnostic> {
    let nearest = folder.ancestors().find(|ancestor| ancestor.exists());
    let draft = draft_in(nearest.unwrap_or(Path::new(".")));
    draft
        .map(drop)
        .map_err(|error| refusal(Cause::Usage, folder, &error))
}

/// Renaming over a symbolic link would replace the link, not the file that it names.
fn follow_link(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|folder| *folder != Path::new(""));
    parent.unwrap_or(Path::new("."))
}

fn draft_in(folder: &Path) -> io::Result<NamedTempFile> {
    // Opened by hand, so that the file gets the usual permissions and errors carry no draft name.
    let create = |path: &Path| std::fs::File::create_new(path);
    tempfile::Builder::new()
        .prefix(".bmc")
        .make_in(folder, create)
}

fn refusal(cause: Cause, path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(cause, format!("cannot write {}: {error}", path.display()))
}
