//! Files that appear whole or not at all, and the checks that they can be written.

use crate::source::{Cause, Diagnostic};
use anyhow::{Context, bail};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Replaces the file at `path` with `text` in one step.
pub fn write(path: &Path, text: &str) -> Result<(), Diagnostic> {
    let attempt = || -> anyhow::Result<()> {
        let target = follow_link(path);
        let mut file = temporary_in(folder_of(&target))?;
        file.write_all(text.as_bytes())?;
        file.persist(&target).map_err(|failure| failure.error)?;
        Ok(())
    };
    written(attempt(), path, Cause::System)
}

/// Writes files into `folder`, which is made if it is missing.
pub fn write_folder<'a>(
    folder: &Path,
    files: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> Result<(), Diagnostic> {
    files.into_iter().try_for_each(|(name, text)| {
        let path = folder.join(name);
        let made = std::fs::create_dir_all(folder_of(&path));
        written(
            made.context("its folder cannot be made"),
            &path,
            Cause::System,
        )?;
        write(&path, text)
    })
}

/// Fails unless [`write`] can put a file at `path`. It leaves nothing behind.
pub fn check_file(path: &Path) -> Result<(), Diagnostic> {
    let attempt = || -> anyhow::Result<()> {
        let target = follow_link(path);
        match target.metadata() {
            Ok(found) if !found.is_file() => bail!("it is not a plain file"),
            Ok(found) if found.permissions().readonly() => bail!("it is read-only"),
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error.into()),
            _ => temporary_in(folder_of(&target)).map(drop),
        }
    };
    written(attempt(), path, Cause::Usage)
}

/// Fails unless [`write_folder`] can fill `folder`. It leaves nothing behind.
pub fn check_folder(folder: &Path) -> Result<(), Diagnostic> {
    let nearest = folder.ancestors().find(|ancestor| ancestor.exists());
    let probe = temporary_in(nearest.unwrap_or(Path::new(".")));
    written(probe.map(drop), folder, Cause::Usage)
}

/// Renaming over a symbolic link would replace the link, not the file that it names.
fn follow_link(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|folder| *folder != Path::new(""));
    parent.unwrap_or(Path::new("."))
}

fn temporary_in(folder: &Path) -> anyhow::Result<NamedTempFile> {
    // Opened by hand, so that the file gets the usual permissions and errors carry no temporary name.
    let create = |path: &Path| std::fs::File::create_new(path);
    Ok(tempfile::Builder::new()
        .prefix(".bmc")
        .make_in(folder, create)?)
}

fn written(result: anyhow::Result<()>, path: &Path, cause: Cause) -> Result<(), Diagnostic> {
    let result = result.with_context(|| format!("cannot write {}", path.display()));
    result.map_err(|error| Diagnostic::of_system_call(cause, &error))
}
